// Making a backend's copies from a shared entry.
#pragma once

#include "local/copies.h"

namespace plancache::local {

// An entry's payload, for this call's temporary tables.
class Source {
public:
    // Null if the entry is gone.
    static const Source *read(const store::Listing &listing, const statement::Identity &identity);

    // Otherwise its temporary tables are not like this call's, and nothing can be loaded from it.
    [[nodiscard]] bool fits() const { return fits_; }

    [[nodiscard]] const store::Listing &listing() const { return listing_; }
    [[nodiscard]] store::EntryRef entry() const { return listing_.entry; }
    [[nodiscard]] Query *pattern() const;
    [[nodiscard]] std::span<validity::Dependency> dependencies() const;
    [[nodiscard]] std::span<validity::Watch> watches() const;
    [[nodiscard]] bool has_words(std::span<const std::uint64_t> words) const;

    [[nodiscard]] StatementCopy *load_statement() const;
    [[nodiscard]] RecipeCopy *load_recipe(StatementCopy *statement) const;
    [[nodiscard]] PlanCopy *load_plan(StatementCopy *statement) const;

private:
    Source(const store::Listing &listing, const store::Payload *payload) : listing_(listing), payload_(payload) {}

    store::Listing listing_;
    const store::Payload *payload_;
    std::span<const Oid> stored_objects_;
    std::span<const Oid> current_objects_;
    bool fits_ = true;
};

} // namespace plancache::local
