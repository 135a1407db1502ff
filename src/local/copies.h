// A backend's ready-to-run copies of shared entries, within plancache.local_memory.
//
// A look-up can run a user's function and so come back here, and the executor may hold a plan for long. So a copy that
// is in use has references, and one that is retired meanwhile is freed with the last of them.
#pragma once

#include "local/entry_link.h"
#include "rules/ranges.h"
#include "validity/dependencies.h"
#include "variants/binding.h"
#include "variants/classifier.h"
#include "variants/recipe.h"

namespace plancache::local {

struct StatementCopy;

struct Copy {
    enum class Kind : std::uint8_t { Statement, Plan, Context };

    dlist_node in_recency;
    MemoryContext context; // holds the copy itself
    std::size_t bytes;
    MemoryContextCallback first_reference;
    int references;
    bool is_retired;
    Kind kind;
    std::uint64_t last_use; // a use_count()

    store::Scope scope;
};

// One variant.
struct PlanCopy : Copy {
    static constexpr Kind own_kind = Kind::Plan;

    StatementCopy *statement;
    std::span<validity::Dependency> dependencies;
    validity::Checked checked;
    std::span<const std::uint64_t> words;
    std::uint64_t variant_hash;
    std::span<rules::Range> ranges;
    std::uint32_t ranges_version; // zero until they have been read
    std::int64_t handle;
    EntryLink *link;

    const PlannedStmt *plan; // null with a refusal
    variants::Binder binder;
    Refusal refusal;
    int refused_calls;
    std::uint64_t bindings;
};

// It lives in its statement's memory. Its dependencies are those of the entry that it was loaded from.
struct RecipeCopy {
    variants::Recipe recipe;
    store::Scope scope;
    PlanCopy *sole_plan; // serves all values that fit, as long as nothing is invalidated after `sole_epoch`
    std::uint64_t sole_epoch;

    std::uint64_t hash;
    store::EntryRef source;
    std::span<validity::Dependency> dependencies;
    validity::Checked checked;
    std::uint64_t steps_epoch;     // when they were last found to hold before its steps ran
    std::uint64_t inspected_epoch; // when they were last found to hold for a call that it has no variant for

    variants::Classifier *classifier; // made when needed, in a context of its own
    MemoryContext classifier_context;
    std::uint64_t classifier_epoch; // zero if it has to be made again
};

// Adds the recipe after those that are tried before it.
RecipeCopy *add_in_order(pg::Vector<RecipeCopy *> &recipes, RecipeCopy *recipe);

// What the variants have in common.
struct StatementCopy : Copy {
    static constexpr Kind own_kind = Kind::Statement;

    struct Slot {
        std::uint64_t variant_hash;
        PlanCopy *plan;
    };

    std::uint64_t hash;
    store::EntryRef source;
    Query *pattern;
    std::span<const Oid> portable_objects; // the temporary tables and indexes that its plans are pointed at
    pg::Vector<Slot> variants;             // sorted by hash
    pg::Vector<RecipeCopy *> recipes;      // in the order in which they are tried
};

// See execution/contexts.h.
struct ContextCopy : Copy {
    static constexpr Kind own_kind = Kind::Context;

    EntryLink *link; // like the seat, only until it is retired
    ContextSeat *seat;
};

// A copy starts out in a child of the current context, so that an error does not leak it.
template <typename Kind>
Kind *start_copy(const char *name) {
    MemoryContext context = pg::make_context(CurrentMemoryContext, name);
    auto *copy = pg::in_context(context, [] { return pg::make<Kind>(); });
    copy->context = context;
    copy->kind = Kind::own_kind;
    return copy;
}

// Each of these holds a reference to its result, until the current memory context is reset.
StatementCopy *keep_statement(StatementCopy *statement);
PlanCopy *keep_plan(StatementCopy *statement, PlanCopy *plan);
StatementCopy *find_statement(std::uint64_t hash);
PlanCopy *find_plan(StatementCopy *statement, store::EntryRef entry);
PlanCopy *find_plan(StatementCopy *statement, std::span<const std::uint64_t> words, std::uint64_t variant_hash,
                    rules::Point point);

// The same for a copy that is at hand.
void use(Copy *copy);

// A reference that lasts until it is dropped.
void pin(Copy *copy);
void drop_reference(Copy *copy);

// A clock that counts the uses of all copies.
std::uint64_t use_count();

// A context saves less than a plan does. So it gets free memory, or that of a copy that has not been used `since`.
bool has_room_for_context(std::uint64_t since);
std::size_t largest_context();
void keep_context(ContextCopy *context, EntryLink *link, ContextSeat &seat);

// The plan with these slots, which lasts as long as the caller's reference.
PlannedStmt *bind_copy(PlanCopy *copy, ParamListInfo slots);

// Call when a copy has grown or shrunk.
void measure(Copy *copy);

void retire(Copy *copy);

// Retires the least recently used copies until the rest are within the limit.
void trim();

} // namespace plancache::local
