#include "pg/files.h"

#include "pg/compat_stats.h"

#include <sys/stat.h>

namespace plancache::pg {

std::optional<std::string_view> read_file(const char *path) {
    FILE *file = fopen(path, PG_BINARY_R);
    if (file == nullptr)
        return std::nullopt;
    struct stat status {};
    const bool has_size = fstat(fileno(file), &status) == 0 && AllocHugeSizeIsValid(status.st_size);
    const auto size = static_cast<std::size_t>(status.st_size);
    auto *bytes = static_cast<char *>(has_size ? palloc_extended(size, MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM) : nullptr);
    const std::size_t length = bytes != nullptr ? fread(bytes, 1, size, file) : 0;
    const int error = bytes == nullptr ? ENOMEM : ferror(file) != 0 ? errno : 0;
    fclose(file);
    errno = error;
    return error == 0 ? std::optional(std::string_view(bytes, length)) : std::nullopt;
}

FrameWriter::FrameWriter(const char *path, const rules::Signature &signature) : path_(path) {
    snprintf(temporary_path_.data(), temporary_path_.size(), "%s.tmp", path);
    file_ = fopen(temporary_path_.data(), PG_BINARY_W);
    error_ = file_ == nullptr ? errno : 0;
    write(rules::bytes_of(signature));
}

void FrameWriter::write(std::string_view bytes) {
    errno = 0;
    if (error_ == 0 && !bytes.empty() && fwrite(bytes.data(), bytes.size(), 1, file_) != 1)
        error_ = errno != 0 ? errno : ENOSPC;
}

void FrameWriter::add(std::string_view piece) {
    constexpr std::array<char, 8> zeros{};
    const rules::Frame frame = rules::Frame::around(piece);
    write(rules::bytes_of(frame));
    write(piece);
    write({zeros.data(), frame.padding()});
}

bool FrameWriter::finish(int level) {
    if (file_ != nullptr && fclose(file_) != 0 && error_ == 0)
        error_ = errno;
    if (error_ == 0 && durable_rename(temporary_path_.data(), path_, level) == 0)
        return true;
    unlink(temporary_path_.data());
    errno = error_;
    if (error_ != 0)
        ereport(level, errcode_for_file_access(), errmsg("could not write file \"%s\": %m", temporary_path_.data()));
    return false;
}

std::optional<Shutdown> clean_shutdown() {
    bool is_intact = false;
    const ControlFileData *control = get_controlfile(DataDir, &is_intact);
    if (!is_intact || (control->state != DB_SHUTDOWNED && control->state != DB_SHUTDOWNED_IN_RECOVERY))
        return std::nullopt;
    return Shutdown{control->checkPoint, control->state == DB_SHUTDOWNED_IN_RECOVERY};
}

} // namespace plancache::pg
