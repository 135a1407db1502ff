#include "variants/late_constants.h"

#include "pg/compat_planner.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "statement/values.h"

namespace plancache::variants {
namespace {

using pg::as;

// What an expression may become. Each includes those before it.
enum class Outcome : std::uint8_t { Varies, Value, ValueOrNull };

bool is_virtual(Oid table, AttrNumber column) {
    const char generation = column > 0 ? get_attgenerated(table, column) : '\0';
    return generation != '\0' && generation != ATTRIBUTE_GENERATED_STORED;
}

template <typename Visit>
void each_child(Node *parent, const Visit &visit) {
    struct Children {
        const Visit &visit;

        bool operator()(Node *child) {
            if (IsA(child, List))
                return pg::walk_children(child, *this);
            visit(child);
            return false;
        }
    } children{visit};
    pg::walk_children(parent, children);
}

// Follows eval_const_expressions(), and takes it that every subquery is pulled up or has conditions pushed into it.
class Forecast {
public:
    explicit Forecast(ParamListInfo slots) : slots_(slots) {}

    Outcome of(Node *node, const Level &level) {
        check_stack_depth();
        if (node == nullptr || --visits_left_ < 0)
            return Outcome::ValueOrNull;
        switch (nodeTag(node)) {
        case T_Const:
            return as<Const>(node)->constisnull ? Outcome::ValueOrNull : Outcome::Value;
        case T_Param:
            return of_parameter(as<Param>(node));
        case T_Var:
            return of_column(as<Var>(node), level.above(as<Var>(node)->varlevelsup));
        case T_Aggref:
        case T_GroupingFunc:
        case T_SQLValueFunction:
        case T_SubLink:
        case T_WindowFunc:
            return Outcome::Varies;
        case T_RelabelType:
            return of(pg::node(as<RelabelType>(node)->arg), level);
        case T_CaseExpr:
            return of_choice(as<CaseExpr>(node), level);
        case T_CoalesceExpr:
            return of(static_cast<Node *>(linitial(as<CoalesceExpr>(node)->args)), level);
        case T_BoolExpr: // any one argument can decide these
        case T_RowExpr:
            return of_children(node, level).best != Outcome::Varies ? Outcome::ValueOrNull : Outcome::Varies;
        case T_BooleanTest:
        case T_DistinctExpr:
        case T_NullTest:
            return pg::folds_by_constraints ? Outcome::ValueOrNull : of_computation(node, level);
        default:
            return of_computation(node, level);
        }
    }

    bool has_only_constant_arguments(Node *call, const Level &level) { return !of_children(call, level).any_varies; }

private:
    struct Children {
        Outcome best = Outcome::Varies;
        bool any_varies = false;
    };

    Children of_children(Node *parent, const Level &level) {
        Children children;
        each_child(parent, [&](Node *child) {
            const Outcome outcome = of(child, level);
            children = {std::max(children.best, outcome), children.any_varies || outcome == Outcome::Varies};
        });
        return children;
    }

    // One NULL is enough for a strict function. A cast makes none.
    Outcome of_computation(Node *node, const Level &level) {
        const Children children = of_children(node, level);
        if (children.any_varies && children.best != Outcome::ValueOrNull)
            return Outcome::Varies;
        const bool is_cast = IsA(node, FuncExpr) && as<FuncExpr>(node)->funcformat == COERCE_IMPLICIT_CAST;
        return is_cast ? children.best : Outcome::ValueOrNull;
    }

    [[nodiscard]] const ParamExternData *content_of(const Node *node) const {
        return pg::is_external_param(node) ? statement::value_of(as<Param>(node), slots_) : nullptr;
    }

    [[nodiscard]] Outcome of_parameter(const Param *parameter) const {
        const ParamExternData *content = content_of(pg::node(parameter));
        return content != nullptr && !content->isnull ? Outcome::Value : Outcome::ValueOrNull;
    }

    // A slot that is a condition selects the variant, so it keeps its contents.
    Outcome of_choice(const CaseExpr *choice, const Level &level) {
        if (choice->arg != nullptr && of(pg::node(choice->arg), level) == Outcome::Varies)
            return Outcome::Varies;
        Outcome outcome = Outcome::Varies;
        for (const auto *branch : pg::each<CaseWhen>(choice->args)) {
            if (of(pg::node(branch->expr), level) == Outcome::Varies)
                return outcome;
            outcome = std::max(outcome, of(pg::node(branch->result), level));
            if (const auto *known = content_of(pg::node(branch->expr));
                known != nullptr && !known->isnull && DatumGetBool(known->value))
                return outcome;
        }
        return std::max(outcome, of(pg::node(choice->defresult), level));
    }

    Outcome of_column(const Var *column, const Level &level) {
        const RangeTblEntry *entry = rt_fetch(column->varno, level.query->rtable);
        if (entry->rtekind == RTE_RELATION)
            return is_virtual(entry->relid, column->varattno) ? Outcome::ValueOrNull : Outcome::Varies;
        if (column->varattno <= 0)
            return Outcome::ValueOrNull;
        const auto of_item = [&](const List *items) {
            return of(static_cast<Node *>(list_nth(items, column->varattno - 1)), level);
        };
        switch (entry->rtekind) {
        case RTE_SUBQUERY:
            return of_output({entry->subquery, &level}, column->varattno);
        case RTE_CTE:
            return entry->self_reference ? Outcome::Varies : of_with_query(entry, column->varattno, level);
        case RTE_JOIN:
            return of_item(entry->joinaliasvars);
        case RTE_VALUES:
            return list_length(entry->values_lists) == 1 ? of_item(static_cast<List *>(linitial(entry->values_lists)))
                                                         : Outcome::Varies;
        case RTE_FUNCTION: {
            Node *call = as<RangeTblFunction>(linitial(entry->functions))->funcexpr;
            return expression_returns_set(call) ? Outcome::Varies : of(call, level);
        }
        default: // also a grouping key, whose expression is put in its place only after folding
            return Outcome::Varies;
        }
    }

    Outcome of_with_query(const RangeTblEntry *entry, AttrNumber column, const Level &level) {
        const Level &owner = level.above(entry->ctelevelsup);
        for (const auto *with : pg::each<CommonTableExpr>(owner.query->cteList))
            if (const auto *query = as<Query>(with->ctequery); strcmp(with->ctename, entry->ctename) == 0)
                return query->commandType == CMD_SELECT ? of_output({query, &owner}, column) : Outcome::Varies;
        return Outcome::ValueOrNull;
    }

    // A condition on a set operation is folded for each arm.
    Outcome of_output(const Level &level, AttrNumber column) {
        if (level.query->setOperations == nullptr) {
            const TargetEntry *target = get_tle_by_resno(level.query->targetList, column);
            return of(target != nullptr ? pg::node(target->expr) : nullptr, level);
        }
        check_stack_depth();
        Outcome outcome = Outcome::Varies;
        for (const auto *arm : pg::each<RangeTblEntry>(level.query->rtable))
            if (arm->rtekind == RTE_SUBQUERY)
                outcome = std::max(outcome, of_output({arm->subquery, &level}, column));
        return outcome;
    }

    ParamListInfo slots_;
    int visits_left_ = 100'000; // subqueries that each use a column twice would take exponential time
};

struct CallSearch {
    Forecast forecast;
    pg::Callback<bool(Node *)> is_candidate;
    const Level *level = nullptr;
    pg::Vector<LateCall> calls{};

    bool operator()(Node *node) {
        if (IsA(node, Query)) {
            const Level inner{as<Query>(node), level};
            level = &inner;
            pg::walk_children(node, *this);
            level = inner.outer;
            return false;
        }
        if (is_candidate(node) && pg::any_node(node, [](const Node *part) { return IsA(part, Var); }) &&
            forecast.has_only_constant_arguments(node, *level))
            calls.add({node, level->query});
        return pg::walk_children(node, *this);
    }
};

} // namespace

int count_late_constants(Node *expression, const Level &level, ParamListInfo slots) {
    Forecast forecast(slots);
    int count = 0;
    pg::each_node(expression,
                  [&](Node *node) { count += IsA(node, Var) && forecast.of(node, level) != Outcome::Varies ? 1 : 0; });
    return count;
}

pg::Vector<LateCall> find_late_calls(Query *query, ParamListInfo slots, pg::Callback<bool(Node *)> is_candidate) {
    CallSearch search{Forecast(slots), is_candidate};
    search(pg::node(query));
    return search.calls;
}

} // namespace plancache::variants
