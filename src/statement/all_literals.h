// The literals that become parameters under automatic and forced parameterization: all but a few, wherever they stand.
//
// No place has to be known to be safe, because a plan is stored only if it equals the planner's own.
#pragma once

#include "statement/literal.h"
#include "statement/survey.h"

namespace plancache::statement {

// In the order of the text, unless there are too many to use. `survey` was made with Literals::All.
pg::Vector<Literal> find_all_literals(const Survey &survey, const LocatedText &text);

// Its value in this call. `bound` has those of the statement's own parameters.
ParamExternData value_of_literal(const Literal &literal, ParamListInfo bound);

} // namespace plancache::statement
