// The file is framed: a Header, and then for each entry a Saved and its payload. These are the structs and images as
// they lie in memory, so the file serves only the very programs that wrote it.
#include "history/saved_plans.h"

#include "pg/files.h"
#include "statement/sniffed_values.h"
#include "store/entries.h"
#include "store/shared_memory.h"

#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

namespace plancache::history {
namespace {

constexpr const char *path = PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_plancache.plans";
constexpr rules::Signature signature{{"plancache-p"}, 1};

struct Header {
    std::uint64_t programs;
    XLogRecPtr checkpoint;
    std::uint64_t entry_count;
};

struct Saved {
    store::Description description;
    std::int64_t handle;
};

// Of the server and the library, or zero. It is taken once, because an update replaces the files of a running server.
std::uint64_t programs_stamp() {
    static const std::uint64_t stamp = []() -> std::uint64_t {
        Dl_info library{};
        if (dladdr(reinterpret_cast<void *>(reserve_saved_plans), &library) == 0)
            return 0;
        rules::Hash hash;
        for (const char *program : {static_cast<const char *>(my_exec_path), library.dli_fname}) {
            struct stat status {};
            if (stat(program, &status) != 0)
                return 0;
            hash.add(status.st_size).add(status.st_mtime).add(status.st_ino);
        }
        // Another library may steer the planner without having any setting.
        return hash.add(PG_VERSION_STR).add(std::string_view(shared_preload_libraries_string)).value();
    }();
    return stamp;
}

// Forced plans and corrections have their own places on disk. Values of calls are not written.
bool is_worth_saving(const store::Listing &listing) {
    const store::Description &description = listing.description;
    const store::Entry *entry = listing.entry.get();
    return entry != nullptr && entry->outdated == Reason::None && description.forced_as == 0 &&
           description.corrects == 0 && description.scope.backend == 0 && !description.has_pinned_values;
}

void save(int exit_code, Datum) {
    const std::optional<pg::Shutdown> shutdown = exit_code == 0 && settings.save ? pg::clean_shutdown() : std::nullopt;
    if (!shutdown)
        return;
    pg::Vector<store::Listing> listings = store::list_entries();
    listings.truncate(std::partition(listings.begin(), listings.end(), is_worth_saving) - listings.begin());
    std::ranges::sort(listings, {}, &store::Listing::handle);

    pg::FrameWriter file(path, signature);
    file.add(rules::bytes_of(Header{programs_stamp(), shutdown->checkpoint, listings.size()}));
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache saved plans");
    for (const store::Listing &listing : listings) {
        const store::Payload *payload = pg::in_context(
            context, [&] { return statement::without_values(listing.description, *store::read_payload(listing)); });
        file.add(rules::bytes_of(Saved{listing.description, listing.handle}));
        file.add({reinterpret_cast<const char *>(payload), payload->size()});
        MemoryContextReset(context);
    }
    file.finish(LOG);
}

// Null, or why not all of the file was loaded.
const char *load_entries(std::string_view bytes) {
    constexpr const char *damaged = "The file is damaged or has another format.";
    rules::FrameReader frames(bytes, signature);
    const std::optional<Header> header = frames.next_as<Header>();
    if (!header)
        return damaged;
    if (header->programs == 0 || header->programs != programs_stamp())
        return "The server or the library has been replaced, or other libraries are preloaded.";
    if (header->checkpoint != pg::clean_shutdown().value_or(pg::Shutdown{}).checkpoint)
        return "The server has run since they were saved.";
    for (std::uint64_t index = 0; index < header->entry_count; ++index) {
        const std::optional<Saved> saved = frames.next_as<Saved>();
        const store::Payload *payload = store::Payload::from_bytes(frames.next().value_or(""));
        if (!saved || payload == nullptr)
            return damaged;
        store::skip_handles_to(saved->handle);
        store::insert_entry(saved->description, *payload, {}, false, saved->handle);
    }
    return frames.is_at_end() ? nullptr : damaged;
}

void load() {
    const std::optional<std::string_view> bytes = pg::read_file(path);
    if (!bytes && errno == ENOENT)
        return;
    unlink(path);
    if (const char *problem = settings.save ? load_entries(bytes.value_or("")) : nullptr)
        ereport(LOG, errmsg("pg_plancache discards saved plans of file \"%s\"", path),
                errdetail_internal("%s", problem));
}

} // namespace

void reserve_saved_plans() {
    programs_stamp();
    store::reserve_region("pg_plancache saved plans", 1, [](void *, bool is_new) {
        if (!is_new)
            return;
        MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache saved plans");
        pg::in_context(context, load);
        MemoryContextDelete(context);
        on_shmem_exit(save, 0);
    });
}

} // namespace plancache::history
