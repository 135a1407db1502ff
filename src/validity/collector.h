// What the parts of find_dependencies() share.
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

// Gathers dependencies without their stamps, each once.
class Collector {
public:
    explicit Collector(const Compilation &compiled);

    // Returns whether the dependency is new. If it is not, it gains the traits given.
    bool add(const Dependency &dependency);
    bool add(DependencyKind kind, Oid object = InvalidOid, std::uint8_t traits = 0) {
        return add({0, object, kind, NoLock, false, traits});
    }

    // The first refusal stands.
    void refuse(Refusal refusal) {
        if (findings.refusal == Refusal::None)
            findings.refusal = refusal;
    }

    const Compilation &compilation;
    Findings findings;
    bool inlined_table_function = false; // or may have
    bool saw_row_security = false;

private:
    HTAB *positions_;
};

// Adds the functions, types and other objects, and tells whether functions were inlined.
void collect_objects(Collector &collector);

// Finds out whether the role may run the plan, and narrows it to a role that planned with less than others would.
void collect_privileges(Collector &collector);

// Adds the relations, parents before their children.
void collect_relations(Collector &collector);

} // namespace plancache::validity
