// What a plan needs of its tables in order to be right, as opposed to being the planner's choice.
//
// A forced plan is kept with these facts. Whenever DDL has outdated its entry, it gets new dependencies if they are
// still true. Its other dependencies have to be as they were.
#pragma once

#include "validity/dependencies.h"
#include "validity/facts.h"

namespace plancache::validity {

// These two wait for no lock, and keep none.

struct Needs {
    std::optional<Cause> stale; // as by inspect(); `facts` are set only if the dependencies hold
    pg::Vector<Fact> facts;
};
Needs find_needs(std::span<const Dependency> dependencies, const PlannedStmt *plan);

struct Renewal {
    std::optional<Cause> failure; // nothing if that cannot be told now; the rest is set only if there is none
    pg::Vector<Dependency> dependencies;
    pg::Vector<Oid> old_indexes; // those that the plan was made with
    pg::Vector<Oid> new_indexes; // and what each is now
};
Renewal renew(std::span<const Dependency> dependencies, std::span<const Fact> needs);

} // namespace plancache::validity
