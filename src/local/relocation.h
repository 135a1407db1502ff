// Pointing a plan at other relations that are defined alike: another call's temporary tables, or rebuilt indexes.
#pragma once

#include "pg/memory.h"

namespace plancache::local {

// The tables, and then their indexes in order.
pg::Vector<Oid> with_indexes(std::span<const Oid> tables);

class Relocation {
public:
    // Both have the same length.
    Relocation(std::span<const Oid> from, std::span<const Oid> to) : from_(from), to_(to) {}

    void apply(Oid &object) const;
    void apply(PlannedStmt *plan) const;

    // Whether apply() reaches every mention of `objects` in the plan.
    static bool is_complete(std::span<const Oid> objects, PlannedStmt *plan, std::string_view plan_text);

private:
    std::span<const Oid> from_;
    std::span<const Oid> to_;
};

} // namespace plancache::local
