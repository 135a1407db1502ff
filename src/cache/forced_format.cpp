#include "cache/forced_format.h"

#include "statement/classifier.h"
#include "statement/identity.h"
#include "validity/dependencies.h"

namespace plancache::cache {

using store::Section;

static_assert(sizeof(store::Description) == 160 && sizeof(store::Key) == 40 && sizeof(store::Payload) == 88 &&
                  sizeof(validity::Dependency) == 16 && static_cast<int>(validity::DependencyKind::SchemaUsage) == 21 &&
                  rules::Hash().add(1).add(2).value() == 0xD3EE9217D0E3E163ULL,
              "the format of forced plans has changed: raise stored_format, then correct these figures");

bytea *forced_bytes(store::Description description, const store::Payload &original) {
    statement::Variant variant;
    for (const std::uint64_t word : original.items<std::uint64_t>(Section::Variant))
        variant.words.add(word);
    variant.keep_only_partitions();
    description.key.statement = statement::statement_hash(description.key);
    description.variant = variant.hash();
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

    store::Payload::Builder builder;
    for (std::size_t section = 0; section < store::section_count; ++section)
        builder.set(static_cast<Section>(section), original.text(static_cast<Section>(section)));
    builder.set(Section::Watches, "");
    builder.set(Section::Dependencies, needed.span());
    builder.set(Section::Variant, variant.words.span());
    const store::Payload *payload = builder.build();

    const std::size_t size = VARHDRSZ + sizeof description + payload->size();
    auto *bytes = static_cast<bytea *>(palloc(size));
    SET_VARSIZE(bytes, size);
    std::memcpy(VARDATA(bytes), &description, sizeof description);
    std::memcpy(VARDATA(bytes) + sizeof description, payload, payload->size());
    return bytes;
}

const store::Description *description_in(std::string_view bytes) {
    const bool is_whole = bytes.size() > sizeof(store::Description) &&
                          store::Payload::from_bytes(bytes.substr(sizeof(store::Description))) != nullptr;
    return is_whole ? reinterpret_cast<const store::Description *>(bytes.data()) : nullptr;
}

} // namespace plancache::cache
