#include "store/reasons.h"

namespace plancache {

const char *name_of(Reason reason) {
    switch (reason) {
    case Reason::None:
        break;
    case Reason::SchemaChanged:
        return "Schema changed";
    case Reason::StatisticsChanged:
        return "Statistics changed";
    case Reason::DeferredCompile:
        return "Deferred compile";
    case Reason::SetOptionChange:
        return "Set option change";
    case Reason::TempTableChanged:
        return "Temp table changed";
    case Reason::RemoteRowsetChanged:
        return "Remote rowset changed";
    case Reason::PartitionViewChanged:
        return "Partition view changed";
    case Reason::CursorOptionsChanged:
        return "Cursor options changed";
    case Reason::RecompileRequested:
        return "Option (recompile) requested";
    case Reason::ParameterizedPlanFlushed:
        return "Parameterized plan flushed";
    case Reason::ForcingPolicyChanged:
        return "Plan forcing policy changed";
    case Reason::ForcingFailed:
        return "Plan forcing failed";
    case Reason::ForcedPlanMissing:
        return "Forced plan missing";
    }
    return "";
}

const char *describe(Refusal refusal) {
    switch (refusal) {
    case Refusal::None:
        break;
    case Refusal::LiteralTooLarge:
        return "a literal is over the limit of 8 KB";
    case Refusal::ValueTooLarge:
        return "a value is over the limit of 64 KB for compiling a plan";
    case Refusal::TooManyConditions:
        return "the statement is over the limit of 1000 operators";
    case Refusal::StatementTooLarge:
        return "the statement is over the size limit of 1 MB";
    case Refusal::PlanTooLarge:
        return "the plan is over the size limit of 8 MB or a quarter of plancache.max_memory";
    case Refusal::NestedTooDeeply:
        return "the statement is over the nesting limit of 500 levels";
    case Refusal::TooManyVariants:
        return "the statement is at the limit of 64 variants (2048 on partitioned tables)";
    case Refusal::TooManyTables:
        return "the limit of tracked tables is reached";
    case Refusal::CacheFull:
        return "the cache is full";
    case Refusal::TooRare:
        return "storing plans is costing more time than reusing them saves";
    case Refusal::StoredInVain:
        return "the statement's plans keep being replaced or refused before they have paid for themselves";
    case Refusal::SlowerThanPlanning:
        return "the statement is cheaper to plan than to look up";
    case Refusal::TransientPlan:
        return "an index is too new for some running transactions";
    case Refusal::DetachPending:
        return "a partition is being detached concurrently";
    case Refusal::RecordConstant:
        return "the plan holds an anonymous record type, which is local to one backend";
    case Refusal::PointerConstant:
        return "the plan holds a pointer to a value stored elsewhere";
    case Refusal::CustomScanNode:
        return "the plan has a custom scan";
    case Refusal::ForeignPlan:
        return "the foreign-data wrapper's plans are not known to be reusable";
    case Refusal::HypotheticalIndex:
        return "the planner saw a hypothetical index";
    case Refusal::UnknownDependency:
        return "the plan depends on something that cannot be watched";
    case Refusal::ValueNotBindable:
        return "a value cannot be carried into the plan";
    case Refusal::FailsWithParameters:
        return "the statement cannot be planned with parameters";
    case Refusal::DiffersFromLiteralPlan:
        return "no plan for other values equals the plan for the literal values";
    case Refusal::ValuesNeeded:
        return "a plan would hold only for these values, which have not come before";
    case Refusal::EstimatesDoNotTell:
        return "the planner chooses different plans for the same estimates";
    case Refusal::RecompileRequested:
        return "RECOMPILE was requested";
    case Refusal::Advised:
        return "pg_plan_advice takes part in planning the statement";
    case Refusal::ExplainOption:
        return "an option of EXPLAIN may need the planner to run";
    case Refusal::NotPermitted:
        return "the role may not run the statement";
    }
    return "";
}

const char *MissReason::text() const {
    constexpr std::array<const char *, first_refusal> texts{
        "first sighting",
        "the statement's first plan is being stored",
        "no variant for these values",
        "recompilation",
        "the cached plan failed an audit",
        "the cached plan does not suit this call",
        "not looked up, in a flood of statements that do not repeat"};
    return number_ < first_refusal ? texts[number_] : describe(static_cast<Refusal>(number_ - first_refusal));
}

} // namespace plancache
