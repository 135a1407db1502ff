#include "history/tuning.h"

#include "history/corrections.h"
#include "pg/settings.h"

namespace plancache::history {
namespace {

using rules::Recommendation;
using rules::Verdict;
using State = Recommendation::State;

struct Change {
    RecordRef regressed;
    State from;
    PlanHistory to;
};

TimestampTz last_run(const Record *record) {
    TimestampTz last = record->plan.last_seen;
    for (const auto &sums : record->recent.sums)
        last = std::max<TimestampTz>(last, sums.last_time);
    return last;
}

// For a moment after a recompilation, other backends still run the old plan.
bool has_replaced(const Record *later, const Record *earlier, TimestampTz since, TimestampTz now) {
    return later->plan.era != earlier->plan.era && last_run(earlier) < since + (now - since) / 2;
}

// Tests can have every plan corrected, without making any slow.
Verdict unless_debugging(Verdict verdict) {
    return settings.debug_regress ? Verdict::Worse : verdict;
}

// Works under the records' shared lock, and finds at most one change.
class Judge {
public:
    Judge(const Records &records, bool may_correct) : records_(records), may_correct_(may_correct) {}

    std::optional<Change> run(Record *observed) {
        const Recommendation &own = observed->plan.recommendation;
        if (own.state == State::Retrying)
            conclude_retry(observed);
        else if (own.state == State::Active)
            review(observed);
        else if (!own.is_applied() && own.state != State::Unforced && now_ >= own.retry_at)
            look_for_regression(observed);

        records_.each_of_lineage(observed->plan.lineage, [&](Record *rival) {
            const Recommendation &advised = rival->plan.recommendation;
            if (change_ || rival == observed)
                return;
            if (advised.is_applied() && advised.recommended_key == observed->plan.key)
                watch(rival, observed);
            else if (advised.state == State::Active && has_taken_over(observed, rival))
                change(rival, State::Over);
        });
        return change_;
    }

private:
    Recommendation &change(Record *regressed, State state) {
        change_ = {regressed->reference(), regressed->plan.recommendation.state, regressed->plan};
        Recommendation &advised = change_->to.recommendation;
        advised.state = state;
        if (state == State::Success || state == State::NoBetter)
            advised.retry_at = next_retry(advised.retries);
        else if (state == State::Over)
            advised.retry_at = 0;
        return advised;
    }

    [[nodiscard]] bool has_taken_over(const Record *later, const Record *earlier) const {
        return later->plan.evidence.count >= rules::first_observations && later->plan.era_began > last_run(earlier) &&
               later->plan.era != earlier->plan.era;
    }

    // Of several better plans, the one that was best. A plan that has been its successor once counts as such.
    void look_for_regression(Record *later) {
        const Recommendation &former = later->plan.recommendation;
        const Record *best = nullptr;
        rules::Comparison best_comparison{};
        records_.each_of_lineage(later->plan.lineage, [&](const Record *earlier) {
            if (earlier == later || earlier->pieces().stored_plan.empty() ||
                earlier->plan.first_seen > later->plan.era_began)
                return;
            const bool is_successor = has_replaced(later, earlier, later->plan.first_seen, now_) ||
                                      former.recommended_key == earlier->plan.key;
            const auto [verdict, comparison] =
                rules::judge_new_plan(earlier->plan.evidence, later->plan.evidence, {.is_successor = is_successor});
            if (unless_debugging(verdict) == Verdict::Worse &&
                (best == nullptr || comparison.earlier.microseconds < best_comparison.earlier.microseconds)) {
                best = earlier;
                best_comparison = comparison;
            }
        });
        if (best == nullptr)
            return;
        Recommendation &advised = change(later, may_correct_ ? State::Verifying : State::Active);
        advised.recommended_key = best->plan.key;
        advised.recommended_id = best->plan.id;
        advised.detected_at = now_;
        advised.comparison = best_comparison;
    }

    [[nodiscard]] rules::Judgement judge_again(const Record *regressed, bool is_suspect) const {
        const Record *earlier = records_.find(regressed->plan.recommendation.recommended_key);
        if (earlier == nullptr)
            return {Verdict::NoWorse, {}};
        return rules::judge_new_plan(earlier->plan.evidence, regressed->plan.evidence, {true, is_suspect});
    }

    void review(Record *regressed) {
        const Verdict verdict = judge_again(regressed, false).verdict;
        if (verdict == Verdict::NoWorse || (verdict == Verdict::Worse && may_correct_))
            change(regressed, verdict == Verdict::Worse ? State::Verifying : State::Over);
    }

    // A retry that has seen many executions and no bad one is passed, even if their values were all new.
    void conclude_retry(Record *regressed) {
        const auto [verdict, comparison] = judge_again(regressed, true);
        if (verdict == Verdict::Worse)
            change(regressed, State::Success).comparison = comparison;
        else if (verdict == Verdict::NoWorse || regressed->plan.evidence.count >= rules::first_observations)
            change(regressed, State::Over);
    }

    void watch(Record *regressed, const Record *restored) {
        const Recommendation &advised = regressed->plan.recommendation;
        const Verdict verdict =
            unless_debugging(rules::judge_correction(regressed->plan.evidence, restored->plan.evidence));
        if (verdict == Verdict::NoWorse)
            ++change(regressed, State::NoBetter).retries;
        else if (verdict == Verdict::Worse && advised.state == State::Verifying)
            change(regressed, State::Success);
        else if (advised.state == State::Success && now_ >= advised.retry_at)
            ++change(regressed, State::Retrying).retries;
    }

    const Records &records_;
    bool may_correct_;
    TimestampTz now_ = GetCurrentTimestamp();
    std::optional<Change> change_;
};

const char *describe_evidence(const PlanHistory &regressed) {
    const Recommendation &advised = regressed.recommendation;
    const auto &[earlier, later, executions, cancelled] = advised.comparison;
    const char *costs =
        psprintf("Plan " INT64_FORMAT " read %.0f pages in %.3f ms on average in %u executions, where "
                 "plan " INT64_FORMAT " had read %.0f in %.3f ms for comparable values.",
                 static_cast<int64>(regressed.id), later.pages, later.microseconds / 1000, executions,
                 static_cast<int64>(advised.recommended_id), earlier.pages, earlier.microseconds / 1000);
    return cancelled == 0 ? costs : psprintf("%s Of these executions, %u were cancelled.", costs, cancelled);
}

const char *describe_state(State state) {
    switch (state) {
    case State::None:
    case State::Active:
        return "";
    case State::Verifying:
        return " The earlier plan has been put back, and is being watched.";
    case State::Success:
        return " The earlier plan has been put back, and does better.";
    case State::Retrying:
        return " The regressed plan is being tried again.";
    case State::NoBetter:
        return " The earlier plan was put back, did no better, and was dropped again.";
    case State::Unforced:
        return " A user has ended the correction.";
    case State::Impossible:
        return " The earlier plan can no longer be put back.";
    case State::Over:
        return " The regressed plan is no longer chosen, or no longer worse.";
    }
    return "";
}

} // namespace

[[gnu::cold, gnu::noinline]] void judge_plan(RecordRef observed, bool may_correct) {
    std::optional<Change> change;
    Records::read_if_free([&](const Records &records) {
        if (Record *record = record_of(observed))
            change = Judge(records, may_correct).run(record);
    });
    if (!change)
        return;
    change_recommendation(change->regressed, change->from, change->to.recommendation);
    ereport(LOG_SERVER_ONLY,
            errmsg("plan regression in statement " INT64_FORMAT, static_cast<int64>(change->to.family)),
            errdetail_internal("%s", describe_recommendation(change->to)),
            errhint("See plancache.tuning_recommendations."), errhidestmt(true), errhidecontext(true));
}

const char *describe_recommendation(const PlanHistory &regressed) {
    return psprintf("%s%s", describe_evidence(regressed), describe_state(regressed.recommendation.state));
}

} // namespace plancache::history
