// The library's files in the data directory. Nothing here raises an error, so the postmaster may call it.
#pragma once

#include "pg/server.h"
#include "rules/framed_file.h"

namespace plancache::pg {

// Aligned, in the current memory context. Nothing, with errno set, if the file cannot be read.
std::optional<std::string_view> read_file(const char *path);

// Writes a framed file under another name, so that the old one stays whole until the new one is.
class FrameWriter {
public:
    FrameWriter(const char *path, const rules::Signature &signature);
    void add(std::string_view piece);

    // False after any failure, which it reports at `level`.
    bool finish(int level);

private:
    void write(std::string_view bytes);

    const char *path_;
    std::array<char, MAXPGPATH> temporary_path_{};
    FILE *file_;
    int error_ = 0;
};

// The checkpoint with which the server has been shut down cleanly, so that no process is left and shared memory is
// whole.
struct Shutdown {
    XLogRecPtr checkpoint;
    bool is_of_standby;
};
std::optional<Shutdown> clean_shutdown();

} // namespace plancache::pg
