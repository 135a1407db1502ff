#include "variants/generalization.h"

#include "pg/compat.h"
#include "pg/errors.h"
#include "pg/list.h"
#include "pg/plan_tree.h"
#include "statement/plan_size.h"
#include "statement/values.h"
#include "variants/classifier.h"
#include "variants/comparison.h"
#include "variants/constant_columns.h"
#include "variants/folded_query.h"
#include "variants/folding.h"
#include "variants/router.h"
#include "variants/twins.h"

namespace plancache::variants {
namespace {

using pg::as;
using statement::size_of;

// Each costs a planning. It is enough to find two values that the planner needs among sixty.
constexpr int most_unpinning_trials = 24;

bool has_large_value(ParamListInfo values) {
    return values != nullptr &&
           std::ranges::any_of(std::span(values->params, values->numParams),
                               [](const ParamExternData &value) { return size_of(value) > limits::value_bytes; });
}

// What the literal plan shows to be over a limit, so that nothing is computed, planned or written out a second time.
Refusal check_size(const PlannedStmt *plan) {
    const statement::PlanSize size = size_of(plan);
    if (size.largest_constant > limits::value_bytes)
        return Refusal::ValueTooLarge;
    return size.node_bytes > limits::plan_bytes ? Refusal::PlanTooLarge : Refusal::None;
}

class Generalizer {
public:
    explicit Generalizer(const Subject &subject) : subject_(subject), slots_(subject.values, subject.value_count) {}

    Generalization run() {
        if (const Refusal refusal = fold_first(); refusal != Refusal::None)
            return {refusal};
        if (subject_.values == nullptr && slots_.steps().empty() && slots_.count() == slots_.value_count())
            return as_it_is();
        if (!try_with({}) && !try_with_equal_values())
            try_with_pins();
        return best_.plan != nullptr ? best_ : Generalization{refusal_};
    }

    Generalization run_hinted(ParamListInfo hinted) {
        if (const Refusal refusal = fold_first(); refusal != Refusal::None)
            return {refusal};
        hinted_ = hinted_contents(hinted);
        return try_with({}) ? best_ : Generalization{refusal_};
    }

private:
    // What is given up for the planner's sake, and so has to be the same for each call.
    struct Concessions {
        List *pinned = NIL;
        List *equal_values = NIL; // groups, like twins
    };

    Refusal fold_first() {
        if (has_large_value(subject_.values))
            return Refusal::ValueTooLarge;
        if (const Refusal refusal = check_size(subject_.literal_plan); refusal != Refusal::None)
            return refusal;
        bool is_complete = false;
        const auto work = [&] { is_complete = fold_query(subject_.query, *subject_.literal_observation, slots_); };
        if (pg::attempt(work, pg::Success::RollBack) != nullptr)
            return Refusal::FailsWithParameters;
        if (has_inlined_unlocked_table())
            return Refusal::TransientPlan;
        if (has_large_value(slots_.contents()))
            return Refusal::ValueTooLarge;
        pin_what_gives_meaning();
        return is_complete ? Refusal::None : Refusal::UnknownDependency;
    }

    // Folding keeps no lock, and relies on those of the literal plan. But DDL may since have changed the body of a
    // function in FROM, or what a name in it stands for.
    [[nodiscard]] bool has_inlined_unlocked_table() const {
        const auto is_unlocked = [](const Node *node) {
            const auto *entry = as<RangeTblEntry>(node);
            return IsA(node, RangeTblEntry) && entry->rtekind == RTE_RELATION &&
                   !pg::holds_lock(entry->relid, entry->rellockmode);
        };
        return std::ranges::any_of(slots_.steps(), [&](const Step &step) {
            return step.kind == Step::Kind::Inline && pg::any_node(step.expected, is_unlocked, QTW_EXAMINE_RTES_BEFORE);
        });
    }

    // A plan made without knowing a value holds for all values only where the planner proves things to save work. What
    // it proves from an inference clause decides what the statement does, and another value may select more arbiters.
    // And the LIMIT of an EXISTS decides whether its select list is folded and computed at all.
    void pin_what_gives_meaning() {
        const auto pin = [&](Node *node) {
            if (pg::is_external_param(node) && statement::value_of(as<Param>(node), slots_.contents()) != nullptr &&
                !slots_.decides(as<Param>(node)->paramid))
                always_pinned_ = list_append_unique(always_pinned_, node);
        };
        pg::each_node(pg::node(subject_.query), [&](const Node *node) {
            if (IsA(node, OnConflictExpr)) {
                pg::each_node(pg::node(as<OnConflictExpr>(node)->arbiterElems), pin);
                pg::each_node(as<OnConflictExpr>(node)->arbiterWhere, pin);
            } else if (IsA(node, SubLink) && as<SubLink>(node)->subLinkType == EXISTS_SUBLINK) {
                pg::each_node(as<Query>(as<SubLink>(node)->subselect)->limitCount, pin);
            }
        });
    }

    // A statement with nothing to fold needs no second planning.
    Generalization as_it_is() {
        const validity::Observation &observation = *subject_.literal_observation;
        if (has_folded_user_function(subject_.query, observation))
            return {Refusal::UnknownDependency};
        auto *plan = const_cast<PlannedStmt *>(subject_.literal_plan);
        Recipe::Parts parts{.value_count = slots_.value_count(), .slot_count = slots_.count()};
        const auto work = [&] {
            find_quantities(plan, nullptr, parts);
            add_probes(
                capture_probes(
                    observation, [](Node *conditions) { return conditions; }, [](const RelOptInfo *) { return false; }),
                parts);
        };
        if (slots_.value_count() == 0 && pg::attempt(work, pg::Success::RollBack) != nullptr)
            return {Refusal::UnknownDependency};
        return {Refusal::None, plan, parts.tree(), nullptr, &observation};
    }

    // Which twins are equal is known only once the planner has said which slots it comes to.
    bool try_with(Concessions concessions) {
        concessions.pinned = list_union(always_pinned_, concessions.pinned);
        bool is_equal = false;
        const auto work = [&] {
            is_equal = plan_and_compare(concessions, NIL);
            List *twins = list_concat_copy(find_twins(subject_.query, slots_), concessions.equal_values);
            if (has_equal_members(twins))
                is_equal = plan_and_compare(concessions, twins);
            if (is_equal)
                keep(concessions, twins);
        };
        if (pg::attempt(work, hinted_ != nullptr ? pg::Success::Commit : pg::Success::RollBack) == nullptr)
            return is_equal;
        refusal_ = Refusal::FailsWithParameters;
        return false;
    }

    [[nodiscard]] bool has_equal_members(const List *groups) const {
        for (const List *group : pg::each<List>(groups)) {
            int position = 0;
            for (const int first : first_equals(group, slots_.contents()))
                if (first != position++ && IsA(list_nth(group, position - 1), Param))
                    return true;
        }
        return false;
    }

    [[nodiscard]] Disclosure disclose(const Concessions &concessions, const List *groups) const {
        const auto merged_into = pg::make_array<int>(slots_.count() + 1);
        Disclosure disclosure{nullptr, merged_into};
        for (const auto *slot : pg::each<Param>(concessions.pinned))
            disclosure.constants = bms_add_member(disclosure.constants, slot->paramid);
        for (const List *group : pg::each<List>(groups)) {
            const std::span<int> firsts = first_equals(group, slots_.contents());
            for (int position = 0; position < list_length(group); ++position) {
                const auto *member = static_cast<Param *>(list_nth(group, position));
                const auto *first = static_cast<Param *>(list_nth(group, firsts[position]));
                if (!IsA(member, Param) || member == first)
                    continue;
                if (IsA(first, Param) && !bms_is_member(first->paramid, disclosure.constants) &&
                    !bms_is_member(member->paramid, disclosure.constants))
                    merged_into[member->paramid] = disclosure.shown_slot(first->paramid);
                else
                    disclosure.constants = bms_add_member(disclosure.constants, member->paramid);
            }
        }
        return disclosure;
    }

    bool plan_and_compare(const Concessions &concessions, const List *groups) {
        const Disclosure disclosure = disclose(concessions, groups);
        observation_ = pg::make<validity::Observation>();
        observation_->thorough = true;
        trial_ = pg::make<Trial>(slots_, hinted_ != nullptr ? hinted_ : slots_.contents(), disclosure);
        Trial &trial = *trial_;
        const Router *router =
            hinted_ == nullptr ? pg::make<Router>(*subject_.literal_observation, *observation_) : nullptr;
        PlannedStmt *general = trial.plan(subject_.query, subject_.planner, *observation_, hinted_ == nullptr);
        if (slots_.has_reached_unknown() || has_folded_user_function(subject_.query, *observation_))
            return false;
        if (router == nullptr) {
            plan_ = trial.fold_rest(general);
            return true;
        }

        plan_ = with_slots_of(subject_.literal_plan, general, slots_.contents());
        if (const int count = slots_.count(); plan_ == nullptr) {
            general = trial.fold_rest(general);
            plan_ = slots_.count() > count ? with_slots_of(subject_.literal_plan, general, slots_.contents()) : nullptr;
        }
        if (plan_ == nullptr || may_prune_by_other_value(*observation_, slots_.contents()) ||
            has_lost_computation(subject_.query, *subject_.literal_observation, *observation_, slots_))
            return false;
        fold_constant_conditions(trial);
        captures_ = capture_probes(
            *observation_, [&](Node *conditions) { return trial(conditions); },
            [&](const RelOptInfo *rel) { return router->has_left_out(rel); });
        refutable_ = refutable_union_conditions(*observation_, [&](Node *conditions) { return trial(conditions); });
        return has_all_selected_tables();
    }

    // With constants the planner drops a table for a false one before it locks the partitions. The plan does not show
    // such a condition if the table has been dropped for another reason.
    void fold_constant_conditions(Trial &trial) const {
        for (const validity::ObservedRelation &observed : observation_->relations)
            if (const RelOptInfo *rel = rel_of(observed); rel != nullptr && observed.with_children)
                for (const auto *condition : pg::each<RestrictInfo>(rel->baserestrictinfo))
                    if (condition->pseudoconstant && !needs_plan(pg::node(condition->clause), 0))
                        trial(pg::node(condition->clause));
    }

    // The router has taken the literal plan's word for which tables are needed. The probes have to bear that out.
    [[nodiscard]] bool has_all_selected_tables() const {
        return std::ranges::all_of(captures_, [&](const Capture &capture) {
            if (!capture.probe.is(Probe::Partitioned) && capture.tables != NIL)
                return true;
            Classifier classifier(pg::list_of(capture.probe.tree()));
            const List *selected = classifier.selected_tables(0, slots_.contents(), *subject_.literal_observation);
            return list_difference_oid(selected, capture.tables) == NIL;
        });
    }

    // What is computed from the values is computed from the hinted ones, and is unknown if one of those is.
    [[nodiscard]] ParamListInfo hinted_contents(ParamListInfo hinted) const {
        ParamListInfo contents = statement::make_values(slots_.count());
        std::copy_n(hinted->params, slots_.value_count(), contents->params);
        for (const Step &step : slots_.steps()) {
            if (step.kind == Step::Kind::Value || step.kind == Step::Kind::Inline || !IsA(step.expected, Param))
                continue;
            Node *result = step.expression;
            pg::attempt([&] { result = fold(step.expression, contents); });
            if (IsA(result, Const))
                contents->params[as<Param>(step.expected)->paramid - 1] = statement::value_in(as<Const>(result));
        }
        return contents;
    }

    // A generic plan is for all values, so it has no estimates to keep to.
    void add_probes(const pg::Vector<Capture> &captures, Recipe::Parts &parts) const {
        const bool is_generic = subject_.values == nullptr && slots_.value_count() > 0;
        for (const auto &[probe, tables] : captures) {
            const Oid flags = probe.flags() & ~(is_generic ? Oid{Probe::Estimated} : 0);
            if ((flags & ~Oid{Probe::Member | Probe::Alone}) != 0 && has_value(pg::node(probe.conditions())))
                parts.probes = list_append_unique(
                    parts.probes,
                    Probe(probe.relation(), probe.lock(), flags, probe.conditions(), probe.reader()).tree());
        }
    }

    void keep(const Concessions &concessions, List *twins) {
        Recipe::Parts parts{slots_.value_count(), slots_.count(), slots_.reached_steps()};
        parts.may_fail_needlessly = may_fail_needlessly(subject_.query, parts.steps, trial_->has_folded_late());
        for (List *group : pg::each<List>(twins))
            parts.add_twins(group, slots_.contents());
        for (auto *slot : pg::each<Param>(concessions.pinned))
            if (slots_.is_reached(slot->paramid))
                parts.add_pinned(slot, slots_.contents());
        if (hinted_ == nullptr) {
            for (List *group : pg::each<List>(find_key_twins(plan_, *subject_.literal_observation, slots_)))
                parts.add_twins(group, slots_.contents());
            find_quantities(plan_, slots_.contents(), parts);
            add_probes(captures_, parts);
            for (List *conditions : pg::each<List>(refutable_))
                if (!are_contradictory(conditions, slots_.contents()))
                    parts.consistent = lappend(parts.consistent, conditions);
        }
        ParamListInfo contents = statement::make_values(slots_.count());
        std::copy_n(slots_.contents()->params, slots_.count(), contents->params);
        best_ = {Refusal::None,
                 plan_,
                 parts.tree(),
                 contents,
                 hinted_ != nullptr ? observation_ : subject_.literal_observation,
                 hinted_};
    }

    // The slots in the Query that the last trial came to, and that the planner did not see the contents of.
    [[nodiscard]] List *open_slots() const {
        const auto by_number = pg::make_array<Param *>(slots_.count() + 1);
        pg::each_node(pg::node(subject_.query), [&](Node *node) {
            if (pg::is_external_param(node))
                by_number[as<Param>(node)->paramid] = as<Param>(node);
        });
        List *found = NIL;
        for (Param *slot : by_number)
            if (slot != nullptr && !slots_.decides(slot->paramid) &&
                statement::value_of(slot, slots_.contents()) != nullptr)
                found = lappend(found, slot);
        return found;
    }

    // The planner also knows that `a.x = 1 AND b.y = 1` makes the two columns equal.
    bool try_with_equal_values() {
        List *slots = NIL;
        for (auto *slot : pg::each<Param>(open_slots()))
            if (slots_.is_reached(slot->paramid))
                slots = lappend(slots, slot);
        if (list_length(slots) < 2)
            return false;
        const std::span<int> firsts = first_equals(slots, slots_.contents());
        Concessions concessions;
        for (int first = 0; first < list_length(slots); ++first) {
            List *group = NIL;
            for (int position = first; position < list_length(slots) && firsts[first] == first; ++position)
                if (firsts[position] == first)
                    group = lappend(group, list_nth(slots, position));
            if (list_length(group) > 1)
                concessions.equal_values = lappend(concessions.equal_values, group);
        }
        return concessions.equal_values != NIL && try_with(concessions);
    }

    // Pins all, and then frees as many as the planner can do without.
    void try_with_pins() {
        List *candidates = NIL;
        for (auto *slot : pg::each<Param>(open_slots()))
            if (size_of(slots_.contents()->params[slot->paramid - 1]) <= limits::literal_bytes + VARHDRSZ)
                candidates = lappend(candidates, slot);
        if (candidates == NIL || !try_with({candidates}))
            return;

        // A group that cannot be freed as a whole is halved.
        List *pinned = candidates;
        pg::Vector<List *> groups;
        groups.add(candidates);
        int trials = 0;
        for (std::size_t next = 0; next < groups.size() && trials < most_unpinning_trials; ++next) {
            List *group = groups[next];
            List *fewer = list_difference_ptr(pinned, group);
            trials += fewer != NIL ? 1 : 0;
            if (fewer != NIL && try_with({fewer})) {
                pinned = fewer;
            } else if (const int half = list_length(group) / 2; half > 0) {
                groups.add(list_truncate(list_copy(group), half));
                groups.add(list_copy_tail(group, half));
            }
        }
    }

    const Subject &subject_;
    Slots slots_;
    List *always_pinned_ = NIL;
    ParamListInfo hinted_ = nullptr;
    Generalization best_;
    Refusal refusal_ = Refusal::DiffersFromLiteralPlan;

    // Of the latest trial.
    Trial *trial_ = nullptr;
    PlannedStmt *plan_ = nullptr;
    validity::Observation *observation_ = nullptr;
    pg::Vector<Capture> captures_;
    List *refutable_ = NIL;
};

} // namespace

Generalization generalize(const Subject &subject) {
    return Generalizer(subject).run();
}

Generalization generalize_for(const Subject &subject, ParamListInfo hinted) {
    return Generalizer(subject).run_hinted(hinted);
}

} // namespace plancache::variants
