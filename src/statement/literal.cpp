#include "statement/literal.h"

namespace plancache::statement {

bool may_be_parameter(Oid type) {
    switch (type) {
    case BOOLOID:
    case UNKNOWNOID:
    case CSTRINGOID:
    case RECORDOID:
    case RECORDARRAYOID:
    case REGCLASSOID:
    case REGCOLLATIONOID:
    case REGCONFIGOID:
    case REGDICTIONARYOID:
    case REGNAMESPACEOID:
    case REGOPEROID:
    case REGOPERATOROID:
    case REGPROCOID:
    case REGPROCEDUREOID:
    case REGROLEOID:
    case REGTYPEOID:
        return false;
    default:
        return true;
    }
}

// An insertion sort: stable, without a buffer, and the literals are nearly in order.
[[gnu::noinline]] void sort_literals(std::span<Literal> literals) {
    const auto is_earlier = [](const Literal &a, const Literal &b) { return a.offset < b.offset; };
    for (auto next = std::ranges::is_sorted_until(literals, is_earlier); next != literals.end(); ++next)
        std::rotate(std::upper_bound(literals.begin(), next, *next, is_earlier), next, next + 1);
}

} // namespace plancache::statement
