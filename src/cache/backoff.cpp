#include "cache/backoff.h"

#include "cache/forced_plans.h"
#include "cache/thrift.h"
#include "statement/guides.h"

namespace plancache::cache {

struct Backoff::Kind {
    std::uint32_t signature;
    std::int16_t futility;
    std::uint16_t calls;
};

namespace {

constexpr int wariness = 256;
constexpr int patience = 1024;
constexpr unsigned sample = 61;
constexpr std::size_t longest_text = 512; // the planning of a longer one dwarfs a miss

int futility; // of all this backend's statements
std::array<Backoff::Kind, 64> kinds;

// Nothing for a text that is long, or has a comment and so perhaps a hint.
[[gnu::noinline]] std::optional<std::uint32_t> signature_of(const statement::Request &request) {
    if (request.source == nullptr || request.location < 0 || request.query->querySource != QSRC_ORIGINAL)
        return std::nullopt;
    const char *start = request.source + request.location;
    const std::string_view text(start, request.length > 0 ? request.length : strnlen(start, longest_text + 1));
    if (text.size() > longest_text || text.find("/*") != std::string_view::npos)
        return std::nullopt;
    std::uint32_t signature = 0;
    for (const char byte : text) {
        const auto code = static_cast<unsigned char>(byte);
        signature = code - unsigned{'0'} < 10 ? signature : signature * 31 + code;
    }
    return signature;
}

} // namespace

[[gnu::hot]] Backoff::Backoff(const statement::Request &request) {
    if (futility < wariness || !is_thrifty() || settings.recompile || settings.trace || request.is_plain_explain)
        return;
    const std::optional<std::uint32_t> signature = signature_of(request);
    if (!signature || statement::has_guides() || has_forced_plans())
        return;
    kind_ = &kinds[*signature % kinds.size()];
    if (kind_->signature != *signature)
        *kind_ = {*signature, 0, 0};
    skips_ = kind_->futility >= patience && ++kind_->calls % sample != 0;
}

int Backoff::stands_for() const {
    return kind_ != nullptr && kind_->futility >= patience ? int{sample} : 1;
}

[[gnu::hot]] void Backoff::note(Result result) const {
    const int change = static_cast<int>(result);
    // Other statements' hits must not hide a flood.
    futility = std::clamp(futility + std::max(change, -1), 0, 2 * patience);
    if (kind_ != nullptr)
        kind_->futility = static_cast<std::int16_t>(std::clamp(kind_->futility + change, 0, patience + patience / 8));
}

} // namespace plancache::cache
