// From a plan to the samples that might improve it.
#pragma once

#include "stats/sampler.h"
#include "validity/observation.h"

namespace plancache::path {

// The samples that are wanted of the tables that `plan` reads, or none if they cannot pay. Unless `is_for_explain`,
// this also passes to the worker what is for it to analyze.
std::span<const stats::SampleOrder> order_samples(const PlannedStmt *plan, const validity::Observation &observation,
                                                  bool is_for_explain);

// Takes them, as far as the statement has time. Returns whether the planner would now see something new. `statement`
// names it, so that it is not tried again at once if it is cancelled.
bool take_samples(std::span<const stats::SampleOrder> orders, std::uint64_t statement, bool is_for_explain);

} // namespace plancache::path
