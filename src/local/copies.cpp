#include "local/copies.h"

#include "pg/list.h"
#include "store/variants.h"

namespace plancache::local {
namespace {

struct Named {
    std::uint64_t hash;
    StatementCopy *statement;
    char status;
};

#define SH_PREFIX names
#define SH_ELEMENT_TYPE Named
#define SH_KEY_TYPE std::uint64_t
#define SH_KEY hash
#define SH_HASH_KEY(table, key) static_cast<uint32>(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE [[maybe_unused]] inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

MemoryContext copies_context;
names_hash *statements;
dlist_head recency = DLIST_STATIC_INIT(recency); // the least recently used is first
std::size_t total_bytes;
std::uint64_t uses;
bool is_heap_settled;

std::size_t limit() {
    return static_cast<std::size_t>(settings.local_memory_kb) * 1024;
}

// The C library returns the top of its heap to the kernel whenever 128 kB of it are free, until it has once seen a
// larger block freed. Planning frees such blocks. A backend that never plans would fault the executor's memory in
// again for every statement, which can double the time of a join.
[[gnu::cold, gnu::noinline]] void settle_heap() {
    constexpr std::size_t planning_block = std::size_t{1024} * 1024;
    is_heap_settled = true;
    if (void *block = palloc_extended(planning_block, MCXT_ALLOC_NO_OOM))
        pfree(block);
}

void start_once() {
    if (statements != nullptr)
        return;
    copies_context = pg::make_context(TopMemoryContext, "pg_plancache local copies");
    statements = names_create(copies_context, 8, nullptr);
}

[[gnu::cold, gnu::noinline]] void free_if_unused(Copy *copy) {
    if (copy->references > 0)
        return;
    if (copy->kind == Copy::Kind::Plan) {
        EntryLink *link = static_cast<PlanCopy *>(copy)->link;
        link->copied_plan = nullptr;
        release(link);
    }
    MemoryContextDelete(copy->context);
}

[[gnu::hot]] void on_reset(void *copy) {
    drop_reference(static_cast<Copy *>(copy));
}

void touch(Copy *copy) {
    dlist_move_tail(&recency, &copy->in_recency);
    copy->last_use = ++uses;
}

Copy *least_recently_used() {
    return pg::container_of<Copy>(dlist_head_node(&recency), offsetof(Copy, in_recency));
}

// The server takes a callback off its list before calling it, so that can free the copy that it is part of.
void add_reference(Copy *copy) {
    MemoryContextCallback *callback =
        copy->references == 0 ? &copy->first_reference : pg::make<MemoryContextCallback>();
    *callback = {on_reset, copy, nullptr};
    MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
    ++copy->references;
}

void admit(Copy *copy) {
    start_once();
    MemoryContextSetParent(copy->context, copies_context);
    dlist_push_tail(&recency, &copy->in_recency);
    copy->last_use = ++uses;
    measure(copy);
}

[[gnu::cold, gnu::noinline]] void make_form(PlanCopy *copy, ParamListInfo slots) {
    copy->binder.make_form(copy->plan, slots, copy->context);
    measure(copy);
}

StatementCopy::Slot *first_with(std::span<StatementCopy::Slot> variants, std::uint64_t variant_hash) {
    return std::to_address(std::ranges::lower_bound(variants, variant_hash, {}, &StatementCopy::Slot::variant_hash));
}

bool is_nearly_full() {
    return total_bytes >= limit() - limit() / 16;
}

// With more statements than room, each copy would displace one that is needed as soon, and freeing that from cold
// memory costs a third of loading. So near the limit only some statements are kept beyond their call, as in the bimodal
// insertion of Qureshi and others (2007). One that is in frequent use soon is.
bool is_worth_keeping() {
    constexpr unsigned share = 16;
    static unsigned loaded;
    return !is_nearly_full() || ++loaded % share == 0;
}

void count_context(const EntryLink *link, int change) {
    if (store::Entry *entry = link->entry.get())
        entry->contexts.fetch_add(change, std::memory_order_relaxed);
}

} // namespace

StatementCopy *keep_statement(StatementCopy *statement) {
    start_once();
    if (const Named *old = names_lookup(statements, statement->hash))
        retire(old->statement);
    bool found = false;
    names_insert(statements, statement->hash, &found)->statement = statement;
    admit(statement);
    add_reference(statement);
    if (!is_worth_keeping())
        retire(statement);
    trim();
    return statement;
}

PlanCopy *keep_plan(StatementCopy *statement, PlanCopy *plan) {
    plan->statement = statement;
    auto &variants = statement->variants;
    pg::in_context(statement->context, [&] { variants.add({plan->variant_hash, plan}); });
    std::rotate(first_with(variants.span().first(variants.size() - 1), plan->variant_hash), variants.end() - 1,
                variants.end());
    plan->link->copied_plan = plan->plan;
    admit(plan);
    add_reference(plan);
    if (statement->is_retired)
        retire(plan);
    else
        touch(statement);
    trim();
    return plan;
}

void use(Copy *copy) {
    add_reference(copy);
    touch(copy);
}

void pin(Copy *copy) {
    ++copy->references;
    touch(copy);
}

void drop_reference(Copy *copy) {
    --copy->references;
    if (copy->is_retired)
        free_if_unused(copy);
}

std::uint64_t use_count() {
    return uses;
}

bool has_room_for_context(std::uint64_t since) {
    return !is_nearly_full() || (!dlist_is_empty(&recency) && least_recently_used()->last_use < since);
}

std::size_t largest_context() {
    return limit() / 4;
}

void keep_context(ContextCopy *context, EntryLink *link, ContextSeat &seat) {
    context->link = link;
    context->seat = &seat;
    seat.context = context;
    count_context(link, +1);
    admit(context);
    trim();
}

void trim() {
    while (total_bytes > limit() && !dlist_is_empty(&recency))
        retire(least_recently_used());
}

StatementCopy *find_statement(std::uint64_t hash) {
    trim();
    const Named *named = statements != nullptr ? names_lookup(statements, hash) : nullptr;
    if (named == nullptr)
        return nullptr;
    if (!is_heap_settled) // not for a backend that runs each statement once
        settle_heap();
    use(named->statement);
    return named->statement;
}

RecipeCopy *add_in_order(pg::Vector<RecipeCopy *> &recipes, RecipeCopy *recipe) {
    recipes.add(recipe);
    RecipeCopy **last = recipes.end() - 1;
    std::rotate(std::find_if(recipes.begin(), last,
                             [&](const RecipeCopy *other) {
                                 return other->recipe.specificity() < recipe->recipe.specificity();
                             }),
                last, recipes.end());
    return recipe;
}

PlanCopy *find_plan(StatementCopy *statement, store::EntryRef entry) {
    for (const auto &[hash, plan] : statement->variants) {
        if (plan->link->entry == entry) {
            use(plan);
            return plan;
        }
    }
    return nullptr;
}

PlanCopy *find_plan(StatementCopy *statement, std::span<const std::uint64_t> words, std::uint64_t variant_hash,
                    rules::Point point) {
    PlanCopy *best = nullptr;
    const auto &variants = statement->variants;
    for (auto *next = first_with(variants.span(), variant_hash);
         next != variants.end() && next->variant_hash == variant_hash;) {
        PlanCopy *plan = next++->plan;
        if (!std::ranges::equal(plan->words, words) || !validity::is_within(plan->scope))
            continue;
        const store::Entry *entry = plan->link->entry.get();
        if (entry == nullptr) {
            retire(plan);
            --next; // the later ones have moved up
            continue;
        }
        if (!point.empty() && entry->ranges_version.load(std::memory_order_relaxed) != plan->ranges_version)
            plan->ranges_version = store::read_ranges(plan->link->entry, plan->ranges);
        if (rules::distance(plan->ranges, point) == 0 &&
            (best == nullptr ||
             rules::distance_from_first(plan->ranges, point) < rules::distance_from_first(best->ranges, point)))
            best = plan;
    }
    if (best != nullptr)
        use(best);
    return best;
}

PlannedStmt *bind_copy(PlanCopy *copy, ParamListInfo slots) {
    constexpr std::uint64_t bindings_worth_a_form = 4;
    if (++copy->bindings == bindings_worth_a_form)
        make_form(copy, slots);
    return copy->references == 1 ? copy->binder.bind_alone(copy->plan, slots) : copy->binder.bind(copy->plan, slots);
}

void measure(Copy *copy) {
    if (copy->is_retired)
        return;
    total_bytes -= copy->bytes;
    copy->bytes = MemoryContextMemAllocated(copy->context, true);
    total_bytes += copy->bytes;
}

[[gnu::cold, gnu::noinline]] void retire(Copy *copy) {
    if (std::exchange(copy->is_retired, true))
        return;
    dlist_delete(&copy->in_recency);
    total_bytes -= copy->bytes;
    if (copy->kind == Copy::Kind::Context) {
        const auto *context = static_cast<ContextCopy *>(copy);
        context->seat->context = nullptr;
        count_context(context->link, -1);
    } else if (copy->kind == Copy::Kind::Statement) {
        auto *statement = static_cast<StatementCopy *>(copy);
        names_delete(statements, statement->hash);
        while (!statement->variants.empty())
            retire(statement->variants.span().back().plan);
    } else {
        StatementCopy *statement = static_cast<PlanCopy *>(copy)->statement;
        for (RecipeCopy *recipe : statement->recipes)
            recipe->sole_plan = nullptr;
        auto &variants = statement->variants;
        auto *slot = std::ranges::find(first_with(variants.span(), static_cast<PlanCopy *>(copy)->variant_hash),
                                       variants.end(), copy, &StatementCopy::Slot::plan);
        variants.truncate(std::copy(slot + 1, variants.end(), slot) - variants.begin());
    }
    free_if_unused(copy);
}

} // namespace plancache::local
