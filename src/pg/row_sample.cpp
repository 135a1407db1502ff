#include "pg/row_sample.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"

#include <numeric>

extern "C" {
#include "common/pg_prng.h"
}

namespace plancache::pg {
namespace {

// Whether a row exists now. The server's own tests would set hint bits, which with checksums writes each page to the
// WAL. Nothing but an estimate depends on the answer, and no toasted value of a sampled row is ever fetched.
class Liveness {
public:
    explicit Liveness(bool with_own_changes) : with_own_changes_(with_own_changes) {}

    bool is_live(HeapTupleHeader row) {
        if (!HeapTupleHeaderXminCommitted(row) &&
            (HeapTupleHeaderXminInvalid(row) || !has_taken_effect(HeapTupleHeaderGetRawXmin(row), inserter_)))
            return false;
        if ((row->t_infomask & HEAP_XMAX_INVALID) != 0 || HEAP_XMAX_IS_LOCKED_ONLY(row->t_infomask))
            return true;
        return (row->t_infomask & HEAP_XMAX_COMMITTED) == 0 &&
               !has_taken_effect(HeapTupleHeaderGetUpdateXid(row), deleter_);
    }

private:
    // Neighbouring rows mostly come from one transaction.
    struct Memo {
        TransactionId transaction = InvalidTransactionId;
        bool has_taken_effect = false;
    };

    bool has_taken_effect(TransactionId transaction, Memo &memo) const {
        if (!TransactionIdIsValid(transaction))
            return false;
        if (transaction != memo.transaction)
            memo = {transaction, TransactionIdIsCurrentTransactionId(transaction)
                                     ? with_own_changes_
                                     : !TransactionIdIsInProgress(transaction) && TransactionIdDidCommit(transaction)};
        return memo.has_taken_effect;
    }

    bool with_own_changes_;
    Memo inserter_;
    Memo deleter_;
};

struct VisitedPage {
    BlockNumber block;
    std::span<OffsetNumber> live;
};

// First counts the live rows of the chosen pages, and then takes from each page its exact share of the sample. A page
// that by chance gave more would make its neighbouring values look common.
class Sampler {
public:
    Sampler(Relation relation, const RowRequest &request)
        : relation_(relation), request_(request), liveness_(request.with_own_changes) {
        pg_prng_seed(&random_, 0);
    }

    RowSample run() {
        const BlockNumber end = RelationGetNumberOfBlocks(relation_);
        const BlockNumber count = request_.last_rows < 0 ? end : pages_at_end(end);
        visit_pages(end - count, count);
        RowSample sample{.pages = end};
        if (pages_.empty())
            return sample;
        const double pages_for_each = static_cast<double>(count) / static_cast<double>(pages_.size());
        sample.population = static_cast<double>(live_rows_) * pages_for_each;
        sample.uncertainty = (pages_for_each - 1) * MaxHeapTuplesPerPage;

        std::ranges::sort(pages_, {}, &VisitedPage::block);
        const std::int64_t wanted = std::min<std::int64_t>(live_rows_, request_.most_rows);
        std::int64_t passed = 0;
        for (const VisitedPage &page : pages_) {
            const std::int64_t before = std::exchange(passed, passed + std::ssize(page.live));
            if (!page.live.empty())
                copy_rows(page, passed * wanted / live_rows_ - before * wanted / live_rows_, sample.rows);
        }
        return sample;
    }

private:
    template <typename Work>
    void with_page(BlockNumber block, const Work &work) {
        CHECK_FOR_INTERRUPTS();
        const Buffer buffer = ReadBuffer(relation_, block);
        LockBuffer(buffer, BUFFER_LOCK_SHARE);
        work(BufferGetPage(buffer));
        UnlockReleaseBuffer(buffer);
    }

    HeapTupleHeader live_row(Page page, OffsetNumber offset) {
        if (offset > PageGetMaxOffsetNumber(page) || !ItemIdIsNormal(PageGetItemId(page, offset)))
            return nullptr;
        auto *row = reinterpret_cast<HeapTupleHeader>(PageGetItem(page, PageGetItemId(page, offset)));
        return PageIsAllVisible(page) || liveness_.is_live(row) ? row : nullptr;
    }

    std::span<OffsetNumber> find_live_rows(BlockNumber block) {
        std::array<OffsetNumber, MaxHeapTuplesPerPage> offsets{};
        std::size_t count = 0;
        with_page(block, [&](Page page) {
            const int last = std::min<int>(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);
            for (OffsetNumber offset = FirstOffsetNumber; offset <= last; ++offset)
                if (live_row(page, offset) != nullptr)
                    offsets[count++] = offset;
        });
        return copy_array(std::span(offsets.data(), count));
    }

    // The very last pages may be nearly empty, for a table grows by several at once. So this walks back in growing
    // steps, and takes each page that it lands on to stand for those that it has passed.
    BlockNumber pages_at_end(BlockNumber end) {
        BlockNumber count = 0;
        for (std::int64_t rows = 0; rows < request_.last_rows && count < end;) {
            const BlockNumber step = std::min(count / 4 + 1, end - count);
            count += step;
            rows += std::int64_t{step} * std::ssize(find_live_rows(end - count));
        }
        return count;
    }

    // Takes one page at random from each of equally long stretches. It jumps among them by the golden ratio, so that
    // the pages are well spread even if it has to stop early.
    void visit_pages(BlockNumber first, BlockNumber count) {
        const std::uint64_t stretches = std::min<std::uint64_t>(count, request_.most_pages);
        auto jump = static_cast<std::uint64_t>(0.618 * static_cast<double>(stretches));
        while (stretches > 1 && std::gcd(jump, stretches) != 1)
            ++jump;
        const std::int64_t reads_before = physical_reads();
        for (std::uint64_t visited = 0; visited < stretches; ++visited) {
            if (visited >= stretches / 8 + 1 && physical_reads() > reads_before &&
                monotonic_nanoseconds() > request_.deadline)
                break;
            const std::uint64_t stretch = visited * jump % stretches;
            const auto block =
                static_cast<BlockNumber>(first + pg_prng_uint64_range(&random_, stretch * count / stretches,
                                                                      (stretch + 1) * count / stretches - 1));
            live_rows_ += std::ssize(pages_.add({block, find_live_rows(block)}).live);
        }
    }

    static std::int64_t physical_reads() { return pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read; }

    void copy_rows(const VisitedPage &page, std::size_t count, Vector<HeapTuple> &rows) {
        if (count == 0)
            return;
        for (std::size_t index = 0; index < count; ++index)
            std::swap(page.live[index], page.live[pg_prng_uint64_range(&random_, index, page.live.size() - 1)]);
        std::ranges::sort(page.live.first(count));
        with_page(page.block, [&](Page contents) {
            for (const OffsetNumber offset : page.live.first(count)) {
                HeapTupleData row{};
                row.t_data = live_row(contents, offset);
                if (row.t_data == nullptr) // deleted since it was counted
                    continue;
                row.t_len = ItemIdGetLength(PageGetItemId(contents, offset));
                rows.add(heap_copytuple(&row));
            }
        });
    }

    Relation relation_;
    const RowRequest &request_;
    Liveness liveness_;
    pg_prng_state random_{};
    Vector<VisitedPage> pages_;
    std::int64_t live_rows_ = 0;
};

} // namespace

bool can_sample(Relation relation) {
    return relation->rd_tableam == GetHeapamTableAmRoutine() && !RELATION_IS_OTHER_TEMP(relation) &&
           RelationIsPopulated(relation) && (RelationIsPermanent(relation) || !RecoveryInProgress());
}

RowSample sample_rows(Relation relation, const RowRequest &request) {
    return Sampler(relation, request).run();
}

} // namespace plancache::pg
