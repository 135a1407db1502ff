#include "validity/stamps.h"

#include "rules/hash.h"
#include "validity/body_names.h"
#include "validity/object_stamps.h"
#include "validity/relation_stamps.h"

namespace plancache::validity {
namespace {

struct Memo {
    std::uint64_t key;
    std::uint64_t epoch; // from before the catalogs were read, so that no invalidation in between is lost
    std::uint64_t stamp;
};

// Stamps take each other's slots, which bounds the memory and leaves nothing to clean up. The table starts small,
// because a new backend pays for each page that it touches.
constexpr std::size_t most_memos = 4096;
std::array<Memo, 32> first_memos;
std::span<Memo> memos = first_memos;
std::size_t memos_made;

// What a stamp is a function of, besides the catalogs. The trait decides which invalidations outdate the memo.
std::uint64_t key_of(const Dependency &dependency) {
    return rules::hash_of(dependency.kind, dependency.object, dependency.extra & trait::inherited_from,
                          dependency.kind == DependencyKind::BodyNames ? search_path_hash(false) : 0);
}

Memo &slot_of(std::uint64_t key) {
    return memos[key & (memos.size() - 1)];
}

void remember(const Memo &memo) {
    if (++memos_made > memos.size() / 2 && memos.size() < most_memos) {
        const std::size_t count = std::min(4 * memos.size(), most_memos);
        const std::span<Memo> old =
            std::exchange(memos, pg::in_context(TopMemoryContext, [&] { return pg::make_array<Memo>(count); }));
        for (const Memo &kept : old)
            if (kept.epoch != 0)
                slot_of(kept.key) = kept;
        if (old.data() != first_memos.data())
            pfree(old.data());
    }
    slot_of(memo.key) = memo;
}

template <typename... Topics>
std::uint64_t latest(Topics... topics) {
    return std::max({last_invalidation(topics)...});
}

std::uint64_t read_catalogs(const Dependency &dependency) {
    if (dependency.kind < DependencyKind::RowType)
        return relation_stamp(dependency.kind, dependency.object);
    if (dependency.kind == DependencyKind::SingleIndex)
        return index_stamp(dependency.object);
    if (dependency.kind == DependencyKind::BodyNames)
        return body_names_stamp(dependency.object);
    return object_stamp(dependency.kind, dependency.object);
}

} // namespace

std::uint64_t last_invalidation(const Dependency &dependency) {
    using enum DependencyKind;
    switch (dependency.kind) {
    case PortableRelation:
    case Children:
        // A parent is invalidated when it gains a child, but not when it loses one or gains a grandchild.
        if ((dependency.extra & trait::inherited_from) != 0)
            return latest(Topic::Relations);
        [[fallthrough]];
    case Relation:
    case Indexes:
    case Constraints:
    case Rules:
    case PartitionBound:
    case RowType:
        return last_invalidation_of_relation(dependency.object);
    case ForeignTable:
        return std::max(last_invalidation_of_relation(dependency.object), latest(Topic::ForeignData, Topic::Schemas));
    case Function:
        return last_invalidation_of_object(PROCOID, dependency.object);
    case Type:
        return std::max(last_invalidation_of_object(TYPEOID, dependency.object), latest(Topic::EnumLabels));
    case Operator:
    case OperatorFamily:
        return latest(Topic::Operators);
    case Collation:
        return latest(Topic::Collations);
    case Role:
        return latest(Topic::Roles);
    case BodyNames:
        return latest(Topic::Relations, Topic::Functions, Topic::Types, Topic::Collations, Topic::Schemas,
                      Topic::TextSearch);
    case SingleIndex:
        return latest(Topic::Relations);
    case OperatorsAndCasts:
        return latest(Topic::Operators, Topic::Casts);
    case TextSearch:
        return latest(Topic::TextSearch);
    case IndexLock:
    case IndexHorizon:
    case SchemaUsage:
        break;
    }
    return 0;
}

std::uint64_t compute_stamp(const Dependency &dependency) {
    const std::uint64_t key = key_of(dependency);
    const std::uint64_t before = epoch();
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache stamp");
    const std::uint64_t stamp = pg::in_context(context, [&] { return read_catalogs(dependency); });
    MemoryContextDelete(context);
    remember({key, before, stamp});
    return stamp;
}

std::uint64_t current_stamp(const Dependency &dependency) {
    const std::uint64_t key = key_of(dependency);
    const Memo memo = slot_of(key);
    return memo.key == key && memo.epoch >= last_invalidation(dependency) ? memo.stamp : compute_stamp(dependency);
}

} // namespace plancache::validity
