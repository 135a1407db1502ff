#include "statement/all_literals.h"

#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/literal_casts.h"
#include "statement/values.h"
#include "store/reasons.h"

namespace plancache::statement {
namespace {

using pg::as;

// Its length is zero if the text has no value where the node says.
Literal locate(Node *value, const LocatedText &text) {
    const bool is_bound = IsA(value, Param);
    const std::string_view rest = text.from(is_bound ? as<Param>(value)->location : as<Const>(value)->location);
    const bool is_word = is_bound || as<Const>(value)->constisnull || as<Const>(value)->consttype == BOOLOID;
    const std::size_t length = is_word ? rules::value_length(rest, !standard_conforming_strings)
                                       : rules::literal_length(rest, !standard_conforming_strings);
    return {value, text.text.size() - rest.size(), length,
            is_bound ? Literal::Kind::Parameter : Literal::Kind::Constant};
}

[[gnu::noinline]] Literal locate_list(ArrayExpr *list, const LocatedText &text) {
    const Literal first = locate(value_under_cast(static_cast<Node *>(linitial(list->elements))), text);
    const Literal last = locate(value_under_cast(static_cast<Node *>(llast(list->elements))), text);
    return {pg::node(list), first.offset, std::max(last.offset + last.length, first.offset) - first.offset,
            Literal::Kind::List};
}

} // namespace

pg::Vector<Literal> find_all_literals(const Survey &survey, const LocatedText &text) {
    pg::Vector<Literal> found;
    const auto add_constant = [&](Const *constant) {
        if (const Literal literal = locate(pg::node(constant), text); literal.length > 0)
            found.add(literal);
    };
    for (Const *constant : survey.constants)
        if (constant->location >= 0 && !constant->constisnull && may_be_parameter(constant->consttype) &&
            !survey.structural_constants.contains(constant))
            add_constant(constant);
    for (Const *constant : survey.assigned_words)
        add_constant(constant);
    for (ArrayExpr *list : survey.lists)
        found.add(locate_list(list, text));
    if (survey.listed_parameters > 0)
        for (Param *parameter : survey.parameters.span().first(survey.parameters.size() - survey.listed_parameters))
            found.add(locate(pg::node(parameter), text));
    if (found.size() > 1 && found.size() <= limits::parameters)
        sort_literals(found.span());
    return found;
}

ParamExternData value_of_literal(const Literal &literal, ParamListInfo bound) {
    if (literal.kind == Literal::Kind::Constant)
        return value_in(as<Const>(literal.node));
    if (literal.kind == Literal::Kind::Parameter)
        return bound->params[as<Param>(literal.node)->paramid - 1];
    const auto *list = as<ArrayExpr>(literal.node);
    return {array_of(list, bound), false, 0, list->array_typeid};
}

} // namespace plancache::statement
