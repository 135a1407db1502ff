#include "execution/contexts.h"

#include "execution/context_image.h"
#include "local/copies.h"
#include "pg/compat.h"
#include "pg/compat_catalog.h"
#include "pg/list.h"
#include "pg/privileges.h"
#include "statement/values.h"
#include "validity/invalidations.h"

namespace plancache::execution {
namespace {

struct Context;

struct Running {
    dlist_node in_running;
    Context *context;
};

struct Context : local::ContextCopy {
    std::span<const Input> inputs;
    ParamListInfo values;
    TreeImage *image;
    int flags;
    int track_functions;
    std::uint64_t epoch; // nothing that it depends on has changed up to this one
    Oid role;            // that may use its relations and functions

    Running running;
    MemoryContextCallback on_loss;
};

dlist_head running = DLIST_STATIC_INIT(running); // the latest is first

// Making a context costs what it saves in about this many executions.
constexpr int executions_to_repay = 8;

// A read-only transaction goes by the privileges that a plan needs, and so refuses the SELECT of a rule on INSERT.
[[gnu::noinline]] bool needs_only_to_read(const PlannedStmt *plan) {
    for (const auto *needs : pg::each_permission(plan))
        if ((needs->requiredPerms & ~AclMode{ACL_SELECT}) != 0)
            return false;
    return true;
}

// An extension that wraps functions chooses them as the tree is made, and so does the observation of a planning.
bool is_ordinary(const QueryDesc *query, int flags) {
    return (flags & ~EXEC_FLAG_SKIP_TRIGGERS) == 0 && query->instrument_options == 0 &&
           query->plannedstmt->jitFlags == 0 && (!XactReadOnly || needs_only_to_read(query->plannedstmt)) &&
           !IsInParallelMode() && fmgr_hook == nullptr && validity::current_observation == nullptr;
}

local::ContextSeat *seat_for(const PlannedStmt *plan, local::EntryLink *link, local::PlanLabel label, bool is_rerun) {
    for (local::ContextSeat *seat = is_rerun ? link->kept_seats : nullptr; seat != nullptr; seat = seat->next)
        if (seat->plan == plan)
            return seat;
    return label.has(local::PlanLabel::IsBound) ? &link->hit_seat : nullptr;
}

// The wait doubles whenever a context is lost before it has repaid its making, or cannot be made.
bool is_due(local::ContextSeat &seat) {
    if (seat.is_unfit)
        return false;
    if (seat.executions_waited++ == 0)
        seat.waiting_since = local::use_count();
    constexpr int most_doublings = 10;
    if (seat.uses >= executions_to_repay)
        seat.attempts = 0;
    if (!settings.debug_round_trip && seat.executions_waited <= executions_to_repay << seat.attempts)
        return false;
    seat.executions_waited = 0;
    seat.uses = 0;
    seat.attempts = std::min(seat.attempts + 1, most_doublings);
    return local::has_room_for_context(seat.waiting_since);
}

ParamListInfo make_values_for(std::span<const Input> inputs) {
    int count = 0;
    for (const Input &input : inputs)
        count = std::max(count, input.parameter->paramid);
    return statement::make_values(count);
}

// In the context's own memory.
bool fill(Context &context, local::ContextSeat &seat, const PlannedStmt *source) {
    // A backend's copy may go before the context does, and a kept plan takes it along.
    PlannedStmt *plan = seat.plan != nullptr ? const_cast<PlannedStmt *>(source) : pg::copy(source);
    const auto inputs = find_inputs(plan);
    seat.is_unfit = !inputs;
    if (!inputs)
        return false;
    context.inputs = *inputs;
    context.values = make_values_for(*inputs);
    context.image = TreeImage::make(plan, context.flags, context.values, local::largest_context());
    return context.image != nullptr;
}

[[gnu::cold, gnu::noinline]] void make_context(const QueryDesc *query, int flags, local::EntryLink *link,
                                               local::ContextSeat &seat) {
    const PlannedStmt *source = seat.plan != nullptr ? seat.plan : link->copied_plan;
    // The server refuses a relation before it refuses a function.
    if (source == nullptr || !pg::MemoryImage::is_possible() ||
        pg::access_to_relations(query->plannedstmt) == pg::Access::Denied)
        return;
    auto *context = local::start_copy<Context>("pg_plancache execution context");
    context->flags = flags;
    context->track_functions = pgstat_track_functions;
    context->epoch = validity::epoch();
    context->role = GetUserId();
    if (pg::in_context(context->context, [&] { return fill(*context, seat, source); }))
        local::keep_context(context, link, seat);
    else
        MemoryContextDelete(context->context);
}

bool is_current(Context &context) {
    const std::uint64_t epoch = validity::epoch();
    if (context.epoch == epoch) [[likely]]
        return true;
    using validity::Topic;
    for (const Topic topic : {Topic::Functions, Topic::Operators, Topic::Collations, Topic::Roles})
        if (validity::last_invalidation(topic) > context.epoch)
            return false;
    if (!context.image->has_same_relations(context.epoch))
        return false;
    context.epoch = epoch;
    return true;
}

// The server refuses a role before it waits for the lock on an index.
[[gnu::cold, gnu::noinline]] bool admits_role(Context &context, const PlannedStmt *plan) {
    if (pg::access_to_relations(plan) == pg::Access::Denied ||
        !std::ranges::all_of(context.image->functions(),
                             [](Oid function) { return pg::may_execute(function, GetUserId()); }))
        return false;
    context.role = GetUserId();
    return true;
}

// The tree's memory is being reset, by end_in_context() or else for good.
void leave(void *argument) {
    auto *context = static_cast<Context *>(argument);
    if (context->running.context == nullptr)
        return;
    dlist_delete(&context->running.in_running);
    local::retire(context);
    local::drop_reference(context);
}

void enter(Context &context, QueryDesc *query) {
    const TreeImage &image = *context.image;
    local::pin(&context);
    context.running.context = &context;
    dlist_push_head(&running, &context.running.in_running);
    context.on_loss = {leave, &context, nullptr};

    MemoryContextSetParent(image.memory(), CurrentMemoryContext);
    MemoryContextRegisterResetCallback(image.memory(), &context.on_loss);
    image.restore(query->plannedstmt);
    pg::begin_execution(image.tree(), query);
    for (const Oid function : image.functions())
        InvokeFunctionExecuteHook(function);
}

bool resume(Context &context, QueryDesc *query, int flags) {
    if (context.references > 0 || context.flags != flags ||
        (context.role != GetUserId() && !admits_role(context, query->plannedstmt)) ||
        !read_inputs(context.inputs, query, context.values))
        return false;
    if (!context.image->open_relations() || !is_current(context)) {
        context.image->close_relations();
        local::retire(&context);
        return false;
    }
    enter(context, query);
    return true;
}

Context *running_context(const QueryDesc *query) {
    for (dlist_node *link = running.head.next; link != &running.head; link = link->next)
        if (Context *context = pg::container_of<Running>(link, offsetof(Running, in_running))->context;
            context->image->tree().state == query->estate)
            return context;
    return nullptr;
}

} // namespace

bool start_in_context(QueryDesc *query, int flags, local::PlanLabel label, bool is_rerun) {
    local::EntryLink *link = label.link();
    local::ContextSeat *seat = link != nullptr ? seat_for(query->plannedstmt, link, label, is_rerun) : nullptr;
    if (!pg::is_executor_examined || seat == nullptr || !is_ordinary(query, flags))
        return false;
    flags = pg::tree_flags(query, flags);
    const bool is_on = settings.execution_contexts && settings.enabled;
    local::trim();
    if (auto *context = static_cast<Context *>(seat->context);
        context != nullptr && (!is_on || context->track_functions != pgstat_track_functions || !is_current(*context)))
        local::retire(context);

    const bool is_reuse = seat->context != nullptr;
    if (!is_reuse && is_on && is_due(*seat))
        make_context(query, flags, link, *seat);
    if (seat->context == nullptr || !resume(*static_cast<Context *>(seat->context), query, flags))
        return false;
    ++seat->uses;
    link->usage.context_hits += is_reuse ? 1 : 0;
    return true;
}

bool end_in_context(QueryDesc *query) {
    Context *context = running_context(query);
    if (context == nullptr)
        return false;
    TreeImage &image = *context->image;
    image.keep_checks();
    pg::close_tree(image.tree());
    pg::detach_tree(query);
    dlist_delete(&context->running.in_running);
    context->running.context = nullptr;
    MemoryContextReset(image.memory());
    MemoryContextSetParent(image.memory(), context->context);
    local::drop_reference(context);
    return true;
}

} // namespace plancache::execution
