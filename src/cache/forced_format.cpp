#include "cache/forced_format.h"

#include "cache/format_one.h"
#include "statement/identity.h"
#include "validity/dependencies.h"
#include "variants/position.h"

namespace plancache::cache {

using store::Section;

static_assert(sizeof(store::Description) == 160 && sizeof(store::Key) == 40 && sizeof(store::Payload) == 96 &&
                  sizeof(validity::Dependency) == 16 && static_cast<int>(validity::DependencyKind::SchemaUsage) == 21 &&
                  rules::Hash().add(1).add(2).value() == 0xD3EE9217D0E3E163ULL,
              "the format of forced plans has changed: raise stored_format, then correct these figures");

bytea *forced_bytes(store::Description description, const store::Payload &original) {
    const auto words = variants::only_needed(original.items<std::uint64_t>(Section::Words));
    description.key.statement = statement::statement_hash(description.key);
    description.variant = variants::hash_of_words(words);
    description.keeps_fixed_plan = true;
    description.may_vary = false;

    const auto dependencies = original.items<validity::Dependency>(Section::Dependencies);
    const auto needed = validity::without_optimality(
        dependencies, static_cast<PlannedStmt *>(stringToNode(original.text(Section::Plan).data())));
    const std::optional<Cause> stale = validity::inspect(dependencies);
    if (!stale || *stale)
        ereport(ERROR, errcode(stale ? ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE : ERRCODE_LOCK_NOT_AVAILABLE),
                stale ? errmsg("cannot force a plan that is out of date")
                      : errmsg("cannot force a plan while one of its tables is locked"),
                errhint("Run the statement again, and force the plan that it then has."));

    store::Payload::Builder builder(original);
    builder.set(Section::Ranges, "");
    builder.set(Section::Watches, "");
    builder.set(Section::Dependencies, needed.span());
    builder.set(Section::Words, words);
    const store::Payload *payload = builder.build();

    const std::size_t size = VARHDRSZ + sizeof description + payload->size();
    auto *bytes = static_cast<bytea *>(palloc(size));
    SET_VARSIZE(bytes, size);
    std::memcpy(VARDATA(bytes), &description, sizeof description);
    std::memcpy(VARDATA(bytes) + sizeof description, payload, payload->size());
    return bytes;
}

const store::Payload *payload_in(std::string_view bytes, int format) {
    if (bytes.size() <= sizeof(store::Description))
        return nullptr;
    bytes.remove_prefix(sizeof(store::Description));
    return format == stored_format ? store::Payload::from_bytes(bytes) : format == 1 ? read_format_one(bytes) : nullptr;
}

} // namespace plancache::cache
