#include "history/forced_format.h"

#include "history/format_one.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "statement/identity.h"
#include "validity/dependencies.h"
#include "variants/position.h"

namespace plancache::history {

using store::Section;

namespace {

// On disk these are node text, which holds for all builds of one major version.
constexpr std::array tree_sections{Section::Recipe, Section::Query, Section::Plan};

} // namespace

static_assert(sizeof(store::Description) == 184 && sizeof(store::Key) == 40 && sizeof(store::Payload) == 96 &&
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
    const auto needed =
        validity::without_optimality(dependencies, pg::from_image<PlannedStmt>(original.text(Section::Plan)));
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
    for (const Section section : tree_sections)
        builder.set(section, nodeToString(pg::node_from_image(original.text(section))));
    const store::Payload *payload = builder.build();

    const std::size_t size = VARHDRSZ + sizeof description + payload->size();
    auto *bytes = static_cast<bytea *>(palloc(size));
    SET_VARSIZE(bytes, size);
    std::memcpy(VARDATA(bytes), &description, sizeof description);
    std::memcpy(VARDATA(bytes) + sizeof description, payload, payload->size());
    return bytes;
}

std::optional<StoredPlan> read_forced_bytes(std::string_view bytes, int format) {
    const std::size_t size =
        format == 1 ? offsetof(store::Description, statement_with_values) : sizeof(store::Description);
    if (bytes.size() <= size || (format != 1 && format != stored_format))
        return std::nullopt;
    StoredPlan stored{
        {}, format == 1 ? read_format_one(bytes.substr(size)) : store::Payload::from_bytes(bytes.substr(size)), format};
    std::memcpy(&stored.description, bytes.data(), size);
    if (format == 1)
        stored.description.key.is_of_release_one = true;
    return stored.payload != nullptr ? std::optional(stored) : std::nullopt;
}

bool make_runnable(StoredPlan &stored, ParamListInfo values) {
    // Converting reads the catalogs, which may free the stored bytes.
    stored.payload = store::Payload::Builder(*stored.payload).build();
    const auto convert = [&] { stored.payload = convert_format_one(stored.description, *stored.payload, values); };
    if (stored.format == 1 && pg::attempt(convert) != nullptr)
        return false;
    store::Payload::Builder builder(*stored.payload);
    for (const Section section : tree_sections)
        builder.set(section, pg::image_of(stringToNode(stored.payload->text(section).data())));
    stored.payload = builder.build();
    return true;
}

} // namespace plancache::history
