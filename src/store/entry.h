// One cached plan in shared memory.
#pragma once

#include "store/logs.h"
#include "store/recent_figures.h"
#include "store/stored_payload.h"

namespace plancache::store {

// Who may use a plan. Zero is anyone.
struct Scope {
    std::uint64_t search_path;
    Oid role;
    int backend; // its process id

    bool operator==(const Scope &) const = default;
};

// The hashes that name a statement. None is trusted for an answer: equal() has the last word.
struct Key {
    std::uint64_t family;    // the database, the routine, and the text apart from parameterized literals
    std::uint64_t shape;     // the Query
    std::uint64_t options;   // the settings and the hints
    std::uint64_t statement; // all of this struct
    int cursor_options;
    bool generic;           // planned without the values of its parameters
    bool is_of_release_one; // hashed as release 1.0 did, for the plans that it forced; not part of `statement`
};

// What never changes in an entry. Forced plans keep it on disk.
struct Description {
    Key key;
    std::uint64_t recipe;     // a hash of Section::Recipe
    std::uint64_t variant;    // a hash of Section::Words
    std::uint64_t route;      // a hash of the partitions that the variant scans, or zero
    std::uint64_t plan_shape; // of the plan for the literal values
    std::uint64_t query_id;
    Scope scope;
    Origin origin;
    Oid routine;
    ObjectType type;
    Refusal refusal; // if any, the entry has no plan: it remembers that there is none to be had
    bool parameterized;
    bool keeps_fixed_plan; // by the hint, or because it is forced
    bool may_vary;         // other values may deserve another plan, and no hint or setting says to ignore that
    bool relocatable;      // serves other temporary tables than those of Section::Portable
    int own_objects;       // how many of Section::Objects come before the partitions and children
    int encoding;
    int original_cost;
    TimestampTz compile_time;
    std::int64_t planning_nanoseconds;
    std::array<std::int64_t, 2> transition_rows; // old and new; negative if not read

    // Forced plans of format 1 end before these.
    std::uint64_t statement_with_values; // of a generic plan: Key::statement of the calls that have values
    std::uint64_t fingerprint;           // see rules::fingerprint()
    std::int64_t text_location;          // where the text starts, as the pattern's locations count

    // For the Query Store: see rules::PlanHistory.
    std::uint64_t plan_key;
    std::uint64_t tables;
    std::uint64_t lineage;
    std::uint64_t era;

    // For forcing.
    std::uint64_t answer_options; // see statement::answer_options_hash()
    std::int64_t forced_as;       // the handle of the forced plan that the entry was made from, or zero
    std::int64_t corrects; // the ID of the regressed plan in whose place it runs, or zero; see history::Correction
    bool has_folded_text;  // the planner has run a built-in function that may read the settings for formats
    bool has_pinned_values;
};

struct ExecutionTotals {
    std::int64_t count;
    std::int64_t nanoseconds;
    std::int64_t last_nanoseconds;
    std::int64_t least_nanoseconds;
    std::int64_t most_nanoseconds;
    std::int64_t rows;
    std::int64_t logical_reads;
    std::int64_t physical_reads;
    TimestampTz last_time;

    void add(const ExecutionTotals &more);
};

struct Savings {
    std::int64_t hits;
    std::int64_t saved_nanoseconds;
    std::int64_t overhead_nanoseconds;

    void add(const Savings &more) {
        hits += more.hits;
        saved_nanoseconds += more.saved_nanoseconds;
        overhead_nanoseconds += more.overhead_nanoseconds;
    }
};

// What one backend has to add to an entry.
struct Usage {
    std::int64_t reuses; // hits, and further executions of a plan that the server keeps
    Savings savings;
    ExecutionTotals executions;
    rules::Figures finished; // for the Query Store
    std::int64_t context_hits;
};

// Entries come from a BlockPool, so a backend may look at one that it holds no lock on. What it then writes may, in
// a race, go to the block's next entry, which costs a miscount or a recompilation and never an answer.
enum class AuditDue : std::uint8_t { No, BySchedule, OnSuspicion };

struct Entry {
    struct Link {
        Entry *next;
        Entry **previous;
    };

    // Under the store's lock.
    Link by_statement;
    Link by_variant;
    Link by_family;
    dlist_node in_clock;

    // Under no lock. Each hit reads these, so the description keeps them out of the cache lines that it writes.
    std::atomic<std::uint64_t> serial; // zero while the block is free
    std::atomic<Reason> outdated;      // an administrator has asked for a recompilation
    std::atomic<Oid> outdated_by;
    std::atomic<bool> forced;
    std::atomic<int> copies;   // in backends
    std::atomic<int> contexts; // the same for execution contexts
    std::atomic<AuditDue> audit_due;
    std::atomic<int> contradictions; // how many predecessors in a row failed an audit for their very own estimates
    std::atomic<std::uint32_t> ranges_version;
    std::atomic<TimestampTz> claimed_at; // when a backend set out to recompile it
    std::atomic<int> current_cost;
    std::atomic<std::int64_t> planning_nanoseconds; // the least that this plan has taken the planner

    // Under the store's lock.
    StoredPayload payload;
    std::size_t size; // with its payload
    Description description;
    std::int64_t handle;
    int generation;
    int variant_number;

    // Under `usage_lock`.
    slock_t usage_lock;
    int repaying_uses; // how many more will repay the admission policy's debt
    std::int64_t uses;
    Savings savings; // since plancache.reset()
    ExecutionTotals executions;
    std::int64_t next_audit;          // a number of uses
    std::int64_t cleared_nanoseconds; // the slowest execution that has been reason for an audit
    RecordRef record;                 // in the Query Store
    rules::Figures unrecorded;        // the executions since it has had none
};

class EntryRef {
public:
    EntryRef() = default;
    explicit EntryRef(Entry *entry) : entry_(entry), serial_(entry->serial.load(std::memory_order_relaxed)) {}

    // Null once the entry is removed or replaced.
    [[nodiscard]] Entry *get() const {
        return entry_ != nullptr && entry_->serial.load(std::memory_order_acquire) == serial_ ? entry_ : nullptr;
    }
    bool operator==(const EntryRef &) const = default;

    void add(const Usage &usage) const;

    // The entry's place in the Query Store, and its uses so far. Zeros if the entry is gone.
    struct Recording {
        RecordRef record;
        std::int64_t uses;
        rules::Figures unrecorded;
    };
    [[nodiscard]] Recording recording() const;

    // Also hands it the executions that the entry has kept meanwhile.
    void set_record(RecordRef record) const;

    // Whether this backend is the one to recompile the entry for its statistics. A claim lapses, because its backend
    // may have failed.
    [[nodiscard]] bool claim() const;

    // The planner has made this plan again. One measurement is easily too high, as in a backend that seldom plans.
    void note_planning(std::int64_t nanoseconds) const;

    // Has the next hit audited, in whichever backend. The second does so if the execution was far slower than usual.
    // `own` has the executions that this backend has not yet added. These raise no error.
    void request_audit() const;
    void note_slow_execution(std::int64_t nanoseconds, const ExecutionTotals &own) const;

    // Whether an audit was due, which is then this backend's to make.
    [[nodiscard]] AuditDue claim_audit() const;

private:
    Entry *entry_ = nullptr;
    std::uint64_t serial_ = 0;
};

// An entry as it was at some moment.
struct Listing {
    EntryRef entry;
    Description description;
    std::int64_t handle;
    int generation;
    int variant_number;
    std::size_t size;
};

} // namespace plancache::store
