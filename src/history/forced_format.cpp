#include "history/forced_format.h"

#include "history/format_one.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "statement/identity.h"
#include "validity/needs.h"
#include "variants/position.h"

namespace plancache::history {

using store::Section;

namespace {

// On disk these are node text, which holds for all builds of one major version.
constexpr std::array tree_sections{Section::Recipe, Section::Query, Section::Plan};

} // namespace

static_assert(sizeof(store::Description) == 248 && sizeof(store::Key) == 40 && sizeof(store::Payload) == 104 &&
                  sizeof(validity::Dependency) == 16 && sizeof(validity::Fact) == 24 &&
                  static_cast<int>(validity::DependencyKind::SchemaUsage) == 21 &&
                  rules::Hash().add(1).add(2).value() == 0xD3EE9217D0E3E163ULL,
              "the format of forced plans has changed: raise stored_format, then correct these figures");

std::string_view forced_bytes(store::Description description, const store::Payload &original) {
    const auto words = variants::only_needed(original.items<std::uint64_t>(Section::Words));
    description.key.statement = statement::statement_hash(description.key);
    description.variant = variants::hash_of_words(words);
    description.keeps_fixed_plan = true;
    description.may_vary = false;
    description.forced_as = description.corrects = 0;

    const validity::Needs needs = validity::find_needs(original.items<validity::Dependency>(Section::Dependencies),
                                                       pg::from_image<PlannedStmt>(original.text(Section::Plan)));
    if (!needs.stale || *needs.stale)
        ereport(ERROR, errcode(needs.stale ? ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE : ERRCODE_LOCK_NOT_AVAILABLE),
                needs.stale ? errmsg("cannot force a plan that is out of date")
                            : errmsg("cannot force a plan while one of its tables is locked"),
                errhint("Run the statement again, and force the plan that it then has."));

    store::Payload::Builder builder(original);
    builder.set(Section::Ranges, "");
    builder.set(Section::Watches, "");
    builder.set(Section::Needs, needs.facts.span());
    builder.set(Section::Words, words);
    for (const Section section : tree_sections)
        builder.set(section, nodeToString(pg::node_from_image(original.text(section))));
    const store::Payload *payload = builder.build();

    const auto bytes = pg::make_array<char>(sizeof description + payload->size());
    std::memcpy(bytes.data(), &description, sizeof description);
    std::memcpy(bytes.data() + sizeof description, payload, payload->size());
    return {bytes.data(), bytes.size()};
}

bool may_be_forced(const store::Description &description, const store::Payload &payload) {
    return description.scope.backend == 0 && payload.text(Section::Portable).empty();
}

std::string_view compress(std::string_view bytes) {
    const auto size = static_cast<std::int32_t>(bytes.size());
    auto *packed = static_cast<char *>(palloc(sizeof size + PGLZ_MAX_OUTPUT(size)));
    std::memcpy(packed, &size, sizeof size);
    const int length = pglz_compress(bytes.data(), size, packed + sizeof size, PGLZ_strategy_always);
    return {packed, length >= 0 ? sizeof size + length : 0};
}

std::string_view decompress(std::string_view packed) {
    std::int32_t size = 0;
    if (packed.size() > sizeof size)
        std::memcpy(&size, packed.data(), sizeof size);
    if (size <= 0 || !AllocSizeIsValid(size))
        return {};
    packed.remove_prefix(sizeof size);
    auto *bytes = static_cast<char *>(palloc(size));
    const int length = pglz_decompress(packed.data(), static_cast<std::int32_t>(packed.size()), bytes, size, true);
    return {bytes, static_cast<std::size_t>(std::max(length, 0))};
}

std::optional<StoredPlan> read_forced_bytes(std::string_view bytes, int format) {
    const std::size_t size =
        format == 1 ? offsetof(store::Description, statement_with_values) : sizeof(store::Description);
    if (bytes.size() <= size || (format != 1 && format != stored_format))
        return std::nullopt;
    StoredPlan stored{
        {}, format == 1 ? read_format_one(bytes.substr(size)) : store::Payload::from_bytes(bytes.substr(size)), format};
    std::memcpy(&stored.description, bytes.data(), size);
    if (store::Description &description = stored.description; format == 1) {
        description.key.is_of_release_one = true;
        description.plan_key = rules::hash_of(description.key.family, description.plan_shape);
    }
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
