#include "store/variants.h"

#include "rules/admission.h"
#include "store/directory.h"

namespace plancache::store {
namespace {

// The one part of a payload that changes.
std::span<rules::Range> ranges_of(const Entry *entry) {
    const auto ranges = entry->payload->items<rules::Range>(Section::Ranges);
    return {const_cast<rules::Range *>(ranges.data()), ranges.size()};
}

// Calls `visit` with each entry that has these words, until it returns false.
template <typename Visit>
void each_with_words(std::uint64_t statement, std::uint64_t variant, const Visit &visit) {
    for (Entry *entry = directory->variant_chain(statement, variant); entry != nullptr; entry = entry->by_variant.next)
        if (entry->description.key.statement == statement && entry->description.variant == variant && !visit(entry))
            return;
}

} // namespace

pg::Vector<Listing> find_recipes(std::uint64_t statement) {
    pg::Vector<Listing> found;
    found.reserve(limits::variants); // an allocation can fail
    directory->in_partition(statement, LW_SHARED, [&] {
        directory->each_variant(statement, [&](Entry *entry) {
            const Description &description = entry->description;
            const auto is_same = [&](const Listing &other) {
                return other.description.recipe == description.recipe && other.description.scope == description.scope;
            };
            if (description.refusal == Refusal::None && may_use(description.scope) &&
                std::ranges::none_of(found, is_same))
                found.add(listing_of(entry));
            return found.size() < limits::variants;
        });
    });
    return found;
}

void find_neighbours(std::uint64_t statement, std::uint64_t variant, rules::Point point, Neighbours &neighbours) {
    using Distance = std::pair<float, float>;
    std::array<Distance, std::tuple_size_v<decltype(neighbours.listings)>> distances{};
    neighbours.count = 0;
    directory->in_partition(statement, LW_SHARED, [&] {
        each_with_words(statement, variant, [&](Entry *entry) {
            if (!may_use(entry->description.scope))
                return true;
            const Distance distance{rules::distance(ranges_of(entry), point),
                                    rules::distance_from_first(ranges_of(entry), point)};
            std::size_t place = neighbours.count;
            neighbours.count = std::min(place + 1, distances.size());
            for (; place > 0 && distance < distances[place - 1]; --place) {
                if (place < distances.size()) {
                    distances[place] = distances[place - 1];
                    neighbours.listings[place] = neighbours.listings[place - 1];
                }
            }
            if (place < distances.size()) {
                distances[place] = distance;
                neighbours.listings[place] = listing_of(entry);
            }
            return true;
        });
    });
    neighbours.first_serves = neighbours.count > 0 && distances[0].first == 0;
}

bool variants_differ(std::uint64_t statement) {
    std::array<const Description *, limits::variants> seen{};
    std::size_t count = 0;
    bool differ = false;
    directory->in_partition(statement, LW_SHARED, [&] {
        directory->each_variant(statement, [&](Entry *entry) {
            const Description &one = entry->description;
            differ = std::any_of(seen.begin(), seen.begin() + count, [&](const Description *other) {
                return other->route == one.route && other->scope == one.scope && other->plan_shape != one.plan_shape;
            });
            seen[count++] = &one;
            return !differ && count < seen.size();
        });
    });
    return differ;
}

std::uint32_t read_ranges(EntryRef entry, std::span<rules::Range> ranges) {
    std::uint32_t version = 0;
    directory->with_entry(entry, LW_SHARED, [&](const Entry *found) {
        std::ranges::copy(ranges_of(found).first(ranges.size()), ranges.begin());
        version = found->ranges_version;
    });
    return version;
}

bool widen_ranges(EntryRef entry, rules::Point point) {
    bool may_widen = false;
    directory->with_entry(entry, LW_EXCLUSIVE, [&](Entry *found) {
        may_widen = ranges_of(found).size() == point.size();
        if (!may_widen)
            return;
        const Description &description = found->description;
        each_with_words(description.key.statement, description.variant, [&](const Entry *other) {
            may_widen = other == found || other->description.scope != description.scope ||
                        !rules::would_cover(ranges_of(found), point, ranges_of(other));
            return may_widen;
        });
        if (may_widen) {
            rules::widen(ranges_of(found), point);
            ++found->ranges_version;
            SpinLockAcquire(&found->usage_lock);
            found->repaying_uses = rules::repaying_hits;
            SpinLockRelease(&found->usage_lock);
        }
    });
    return may_widen;
}

bool narrow_ranges(EntryRef entry, rules::Point point) {
    bool is_narrowed = true;
    directory->with_entry(entry, LW_EXCLUSIVE, [&](Entry *found) {
        if (ranges_of(found).size() == point.size()) {
            is_narrowed = rules::narrow(ranges_of(found), point);
            ++found->ranges_version;
        }
    });
    return is_narrowed;
}

} // namespace plancache::store
