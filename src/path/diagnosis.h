// Why a statement is being compiled, when no outdated entry of its own says so.
#pragma once

#include "statement/identity.h"

namespace plancache::path {

struct Diagnosis {
    Cause cause;
    store::EntryRef outdated;
};

// From the entries for the same text: reasons 1, 5, 6, 9, 10 and 15.
Diagnosis diagnose_by_relatives(const statement::Identity &identity);

// From what this backend has done before: reasons 3, 4 and 12. `variant` is the hash of the one just compiled.
Cause diagnose_by_history(const statement::Identity &identity, std::uint64_t variant, bool was_unknown);

// Whether this backend has had a plan for the statement, which then needs no stub.
bool has_history(const statement::Identity &identity);

void record_history(const statement::Identity &identity, std::uint64_t variant);

} // namespace plancache::path
