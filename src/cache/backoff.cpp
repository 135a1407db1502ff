#include "cache/backoff.h"

#include "cache/forced_plans.h"
#include "cache/thrift.h"
#include "rules/hash.h"
#include "rules/hints.h"
#include "rules/sql_text.h"
#include "statement/guides.h"
#include "store/flush.h"
#include "store/shared_memory.h"

namespace plancache::cache {

// A race between backends miscounts, and no more.
struct Backoff::Kind {
    std::atomic<std::uint32_t> signature;
    std::atomic<int> futility;
    std::atomic<TimestampTz> noted_at;
};

namespace {

constexpr int wariness = 8;
constexpr int most_wariness = 2048;
constexpr int patience = 1280;
constexpr unsigned sample = 61; // a prime, not to fall in step with the statements of a transaction
constexpr TimestampTz memory = 3 * USECS_PER_SEC;

struct Floods {
    std::atomic<TimestampTz> last_at;
    std::array<Backoff::Kind, 256> kinds;
};

Floods *floods;
int futility; // of all this backend's statements
unsigned calls;

// Each look-up costs a new backend several page faults, so it joins a known flood at once.
bool is_newcomer = true;

// Nothing for a text that may have hints, or that wants a generic plan, which has to get its thresholds. A flush
// changes all signatures.
std::optional<std::uint32_t> signature_of(const statement::Request &request) {
    const std::string_view text = request.text();
    if (!request.has_text() || rules::may_have_hints(text) ||
        (request.parameters == nullptr && text.find("$1") != std::string_view::npos))
        return std::nullopt;
    return static_cast<std::uint32_t>(rules::hash_of(MyDatabaseId, store::flush_count(), rules::likeness(text)));
}

} // namespace

void reserve_backoff() {
    store::reserve_region("pg_plancache floods", sizeof(Floods),
                          [](void *region, bool) { floods = static_cast<Floods *>(region); });
}

Backoff::Backoff(const statement::Request &request) {
    if (futility >= wariness || is_newcomer)
        find_kind(request);
}

[[gnu::hot, gnu::flatten, gnu::noinline]] void Backoff::find_kind(const statement::Request &request) {
    is_newcomer = is_newcomer && GetCurrentStatementStartTimestamp() - floods->last_at < memory;
    if ((futility < wariness && !is_newcomer) || !is_thrifty() || settings.recompile || settings.trace ||
        request.is_plain_explain)
        return;
    const std::optional<std::uint32_t> signature = signature_of(request);
    if (!signature || statement::has_guides() || has_forced_plans())
        return;
    signature_ = *signature;
    kind_ = &floods->kinds[signature_ % floods->kinds.size()];
    if (kind_->signature == signature_ && GetCurrentStatementStartTimestamp() - kind_->noted_at < memory)
        known_futility_ = kind_->futility;
    skips_ = known_futility_ >= patience && ++calls % sample != 0;
}

int Backoff::stands_for() const {
    return known_futility_ >= patience ? int{sample} : 1;
}

void Backoff::note(Result result) const {
    const int change = static_cast<int>(result);
    // Other statements' hits must not hide a flood, and one refusal in each new backend must not make one.
    futility = std::clamp(futility + std::clamp(change, -1, wariness / 2), 0, most_wariness);
    is_newcomer = is_newcomer && result != Result::Hit;
    const bool is_wary = futility >= wariness || known_futility_ >= patience;
    if (kind_ == nullptr || (change < 0 ? known_futility_ == 0 : !is_wary))
        return;
    const int before = known_futility_ > 0 ? kind_->futility.load() : 0;
    kind_->futility.store(std::clamp(before + change, 0, patience + patience / 10), std::memory_order_relaxed);
    if (before + change >= patience)
        floods->last_at.store(GetCurrentStatementStartTimestamp(), std::memory_order_relaxed);
    kind_->signature.store(signature_, std::memory_order_relaxed);
    kind_->noted_at.store(GetCurrentStatementStartTimestamp(), std::memory_order_relaxed);
}

} // namespace plancache::cache
