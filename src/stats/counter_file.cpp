// The file is a Header, the tables, and then their columns. It names the shutdown checkpoint that it belongs to, and
// so is not taken for current after a crash, a restore from a backup, or a run without this library.
#include "stats/counter_file.h"

#include "pg/compat_stats.h"
#include "pg/files.h"
#include "stats/shared_counters.h"

#include <sys/stat.h>

namespace plancache::stats {
namespace {

constexpr const char *path = PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_plancache.stat";
constexpr const char *temporary_path = PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_plancache.tmp";
constexpr std::uint32_t format_version = 0x504C4301;

struct Header {
    pg_crc32c checksum; // of all that follows it
    std::uint32_t version;
    XLogRecPtr checkpoint;
    std::uint64_t table_count;
    std::uint64_t column_count;
};

struct Contents {
    Header header;
    std::span<SavedTable> tables;
    std::span<SavedColumn> columns;

    [[nodiscard]] pg_crc32c checksum() const {
        pg_crc32c crc = 0;
        INIT_CRC32C(crc);
        COMP_CRC32C(crc, &header.version, sizeof header - offsetof(Header, version));
        COMP_CRC32C(crc, tables.data(), tables.size_bytes());
        COMP_CRC32C(crc, columns.data(), columns.size_bytes());
        FIN_CRC32C(crc);
        return crc;
    }
};

// Invalid unless the server is a primary that has been shut down cleanly.
XLogRecPtr shutdown_checkpoint() {
    const std::optional<pg::Shutdown> shutdown = pg::clean_shutdown();
    return shutdown && !shutdown->is_of_standby ? shutdown->checkpoint : InvalidXLogRecPtr;
}

template <typename T>
bool write_all(FILE *file, std::span<T> items) {
    return items.empty() || fwrite(items.data(), sizeof(T), items.size(), file) == items.size();
}

template <typename T>
bool read_all(FILE *file, std::span<T> items) {
    return items.empty() || fread(items.data(), sizeof(T), items.size(), file) == items.size();
}

// After a clean shutdown no other process is left, so the counters are whole and their lock is free.
void save(int exit_code, Datum) {
    const XLogRecPtr checkpoint = exit_code == 0 ? shutdown_checkpoint() : InvalidXLogRecPtr;
    if (XLogRecPtrIsInvalid(checkpoint))
        return;

    const SavedCounters copy = copy_counters(InvalidOid);
    Contents contents{{0, format_version, checkpoint, copy.tables.size(), copy.columns.size()},
                      copy.tables.span(),
                      copy.columns.span()};
    contents.header.checksum = contents.checksum();

    FILE *file = AllocateFile(temporary_path, PG_BINARY_W);
    const bool is_written = file != nullptr && write_all(file, std::span(&contents.header, 1)) &&
                            write_all(file, contents.tables) && write_all(file, contents.columns);
    if (file == nullptr || FreeFile(file) != 0 || !is_written) {
        ereport(LOG, errcode_for_file_access(), errmsg("could not write file \"%s\": %m", temporary_path));
        unlink(temporary_path);
        return;
    }
    durable_rename(temporary_path, path, LOG);
}

std::optional<Contents> read_contents(FILE *file) {
    Contents contents{};
    const Header &header = contents.header;
    struct stat status {};
    if (fstat(fileno(file), &status) != 0 || !read_all(file, std::span(&contents.header, 1)) ||
        header.version != format_version || header.table_count > MaxAllocSize / sizeof(SavedTable) ||
        header.column_count > MaxAllocSize / sizeof(SavedColumn) ||
        static_cast<std::uint64_t>(status.st_size) !=
            sizeof header + header.table_count * sizeof(SavedTable) + header.column_count * sizeof(SavedColumn))
        return std::nullopt;

    contents.tables = pg::make_array<SavedTable>(header.table_count);
    contents.columns = pg::make_array<SavedColumn>(header.column_count);
    if (!read_all(file, contents.tables) || !read_all(file, contents.columns) || contents.checksum() != header.checksum)
        return std::nullopt;
    return contents;
}

// What does not fit, because plancache.max_memory has been lowered, is left out.
void install(const Contents &contents) {
    std::span<SavedColumn> rest = contents.columns;
    for (const SavedTable &saved : contents.tables) {
        TableCounters *table = find_or_add_table(saved.database, saved.relation);
        if (table == nullptr)
            return;
        table->changes = saved.changes;
        table->committed_changes = saved.changes;
        table->rows = saved.rows;
        table->has_row_count = saved.rows != LastAnalyze::unknown_rows;
        table->last_analyze.set(saved.analyzed_counter, saved.analyzed_rows);

        const std::size_t count = std::min<std::size_t>(saved.column_count, rest.size());
        for (const SavedColumn &saved_column : rest.first(count)) {
            if (ColumnCounter *column = find_or_add_column(*table, static_cast<AttrNumber>(saved_column.number))) {
                column->updates = saved_column.updates;
                column->committed_updates = saved_column.updates;
                column->last_analyze.set(saved_column.analyzed_counter, saved_column.analyzed_rows);
            }
        }
        rest = rest.subspan(count);
    }
}

// Null, or why the file was not loaded.
const char *load() {
    FILE *file = AllocateFile(path, PG_BINARY_R);
    if (file == nullptr)
        return errno == ENOENT ? "They were not saved by a clean shutdown."
                               : psprintf("Could not open file \"%s\": %m.", path);
    const std::optional<Contents> contents = read_contents(file);
    FreeFile(file);
    unlink(path);

    if (!contents)
        return psprintf("File \"%s\" is damaged or has another format.", path);
    if (contents->header.checkpoint != shutdown_checkpoint())
        return "The server has run since they were saved.";
    if (access(STANDBY_SIGNAL_FILE, F_OK) == 0 || access(RECOVERY_SIGNAL_FILE, F_OK) == 0)
        return "Recovery does not count the changes that it replays.";
    install(*contents);
    return nullptr;
}

} // namespace

void restore_counters() {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache counter file");
    if (const char *problem = pg::in_context(context, load))
        ereport(LOG, errmsg("pg_plancache starts its modification counters afresh"), errdetail_internal("%s", problem));
    MemoryContextDelete(context);
    on_shmem_exit(save, 0);
}

} // namespace plancache::stats
