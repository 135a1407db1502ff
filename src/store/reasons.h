// Why a statement was recompiled, and why one is not cached.
#pragma once

#include "pg/server.h"

namespace plancache {

// The values are SQL Server's codes.
enum class Reason : std::uint8_t {
    None = 0,
    SchemaChanged = 1,
    StatisticsChanged = 2,
    DeferredCompile = 3,
    SetOptionChange = 4,
    TempTableChanged = 5,
    RemoteRowsetChanged = 6,
    PartitionViewChanged = 9,
    CursorOptionsChanged = 10,
    RecompileRequested = 11,
    ParameterizedPlanFlushed = 12,
    ForcingPolicyChanged = 15,
    ForcingFailed = 16,
    ForcedPlanMissing = 17,
};

const char *name_of(Reason reason);

struct Cause {
    Reason reason = Reason::None;
    Oid relation = InvalidOid;
    AttrNumber column = InvalidAttrNumber;
    std::int64_t modifications = -1; // with `threshold`: negative when no threshold was crossed
    std::int64_t threshold = -1;
    const char *detail = nullptr; // names objects, never a value from a statement or a table
    bool is_urgent = false;       // the old plan is not to run even while another backend makes the new one

    explicit operator bool() const { return reason != Reason::None; }
};

enum class Refusal : std::uint8_t {
    None,
    // Limits
    LiteralTooLarge,
    ValueTooLarge,
    StatementTooLarge,
    TooManyConditions,
    PlanTooLarge,
    NestedTooDeeply,
    TooManyVariants,
    TooManyTables,
    CacheFull,
    // It would not pay
    TooRare,
    StoredInVain,
    SlowerThanPlanning,
    // The answer could differ
    TransientPlan,
    DetachPending,
    RecordConstant,
    PointerConstant,
    CustomScanNode,
    ForeignPlan,
    HypotheticalIndex,
    UnknownDependency,
    ValueNotBindable,
    FailsWithParameters,
    DiffersFromLiteralPlan,
    // Reuse would be slower
    ValuesNeeded,
    EstimatesDoNotTell,
    // By request
    RecompileRequested,
    Advised,
    ExplainOption,
    // The plan is not the one that others would get
    NotPermitted, // the last: see MissReason
};

const char *describe(Refusal refusal);

// Why a call went to the planner, if it was not refused.
enum class Miss : std::uint8_t {
    FirstSighting,
    FirstPlan,
    NewVariant,
    Recompilation,
    FailedAudit,
    Unsuitable,
    Flood,
};

// Either of the two, as a small number.
class MissReason {
public:
    static constexpr std::size_t first_refusal = static_cast<std::size_t>(Miss::Flood) + 1;
    static constexpr std::size_t count = first_refusal + static_cast<std::size_t>(Refusal::NotPermitted) + 1;

    MissReason() = default;
    MissReason(Miss miss) : number_(static_cast<std::uint8_t>(miss)) {}
    MissReason(Refusal refusal) : number_(first_refusal + static_cast<std::uint8_t>(refusal)) {}
    explicit MissReason(std::size_t number) : number_(static_cast<std::uint8_t>(number)) {}

    [[nodiscard]] std::size_t number() const { return number_; }
    [[nodiscard]] const char *text() const;
    bool operator==(const MissReason &) const = default;

private:
    std::uint8_t number_ = 0;
};

// Each of these is named by describe(), and in docs/reference.md.
namespace limits {
constexpr std::size_t literal_bytes = std::size_t{8} * 1024;
constexpr std::size_t value_bytes = std::size_t{64} * 1024;
constexpr int operators = 1000;
constexpr std::size_t statement_bytes = std::size_t{1024} * 1024;
constexpr std::size_t plan_bytes = std::size_t{8} * 1024 * 1024;
constexpr int nesting = 500;
constexpr int variants = 64;
constexpr int routed_variants = 2048;
constexpr std::size_t parameters = 1000;
} // namespace limits

} // namespace plancache
