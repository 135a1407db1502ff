// Equal or not stored: making a plan for other values out of the planner's plan for this call's.
//
// The statement is folded and planned again with slots, which gives a plan that holds whatever is in them. If that is
// the literal plan node for node, the literal plan holds for other values too. If it is not, the planner has needed to
// know some value, as one that proves a partial index. Those values are *pinned*: they stay constants in the plan, and
// select the variant.
#pragma once

#include "store/reasons.h"
#include "variants/recipe.h"
#include "variants/trial.h"

namespace plancache::variants {

struct Subject {
    Query *query; // a copy with parameters for its values, which is used up
    ParamListInfo values;
    int value_count;
    const PlannedStmt *literal_plan;
    const validity::Observation *literal_observation;
    Planner planner;
};

struct Generalization {
    Refusal refusal = Refusal::None; // then nothing else is set
    PlannedStmt *plan = nullptr;
    List *recipe = NIL;
    ParamListInfo slots = nullptr; // this call's

    // Of the planning whose locks the plan needs.
    const validity::Observation *observation = nullptr;

    ParamListInfo estimated_for = nullptr; // the slots' contents by OPTIMIZE FOR
};

// Raises no error of the statement's, and keeps no lock.
Generalization generalize(const Subject &subject);

// The plan for OPTIMIZE FOR, which is made for `hinted` and need not be the literal one. It keeps its locks.
Generalization generalize_for(const Subject &subject, ParamListInfo hinted);

} // namespace plancache::variants
