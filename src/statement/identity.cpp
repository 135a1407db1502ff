#include "statement/identity.h"

#include "pg/advice.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/all_literals.h"
#include "statement/compared_literals.h"
#include "statement/guides.h"
#include "statement/new_tables.h"
#include "statement/options.h"
#include "statement/statement_text.h"
#include "statement/values.h"

namespace plancache::statement {
namespace {

using store::ObjectType;

[[gnu::cold, gnu::noinline]] void warn_of_hint(const Request &request, const char *where, const char *message) {
    const int position = pg_mbstrlen_with_len(request.source, static_cast<int>(where - request.source)) + 1;
    const bool from_client = request.source == debug_query_string;
    ereport(WARNING, errcode(ERRCODE_SYNTAX_ERROR), errmsg("malformed OPTION hint: %s", message),
            errhint("The statement runs without the hints in this comment."),
            from_client ? errposition(position) : (internalerrquery(request.source), internalerrposition(position)));
}

// Returns a hash of the guide's hints, which unlike the statement's own are not in the text.
[[gnu::cold, gnu::noinline]] std::uint64_t find_hints(const Request &request, std::string_view slice,
                                                      Identity &identity) {
    rules::Hints hints;
    if (const auto error = rules::find_hints(slice, !standard_conforming_strings, hints);
        error && !identity.key.is_of_release_one)
        warn_of_hint(request, slice.data() + error->offset, error->message);
    const std::string_view guide = guide_hints(identity.text);
    if (!guide.empty())
        rules::parse_hints(guide, hints);
    if (!hints.any())
        return 0;
    identity.hints = pg::make<rules::Hints>(hints);
    return rules::hash_of(guide, hints.keep_plan, hints.keepfixed_plan, hints.optimize_for(),
                          hints.maxdop.value_or(-1));
}

Refusal check_other_libraries(const Request &request) {
    if (pg::has_foreign_option(request.explain))
        return Refusal::ExplainOption;
    if (pg::would_be_advised(request.query, request.source, request.cursor_options, request.parameters,
                             request.explain))
        return Refusal::Advised;
    return Refusal::None;
}

Refusal check_limits(const Identity &identity) {
    if (identity.survey.is_too_deep)
        return Refusal::NestedTooDeeply;
    if (identity.text.size() > limits::statement_bytes)
        return Refusal::StatementTooLarge;
    for (const Const *constant : identity.survey.constants)
        if (constant->location >= 0 && is_too_large(constant))
            return Refusal::LiteralTooLarge;
    return Refusal::None;
}

[[gnu::cold, gnu::noinline]] void hash_relations_of_routine(Identity &identity) {
    for (const Oid *relation : identity.survey.relations) {
        const Oid creator = creator_of(*relation);
        if (creator == identity.routine)
            identity.new_table = *relation;
        if (OidIsValid(creator) && get_rel_persistence(*relation) == RELPERSISTENCE_TEMP &&
            get_rel_relkind(*relation) == RELKIND_RELATION)
            identity.portable_tables.add_unique(*relation);
        else
            identity.survey.shape.add(*relation);
    }
}

void hash_relations(Identity &identity) {
    if (OidIsValid(identity.routine))
        return hash_relations_of_routine(identity);
    for (const Oid *relation : identity.survey.relations)
        identity.survey.shape.add(*relation);
}

// The parameterized constants pass for NULLs meanwhile, which is the cheapest way to tell them from the others.
void hash_constants(Identity &identity, Literals literals) {
    rules::Hash &shape = identity.survey.shape;
    for (Literal &literal : identity.literals)
        if (literal.kind == Literal::Kind::Constant)
            literal.is_null = std::exchange(pg::as<Const>(literal.node)->constisnull, true);
    for (const Const *constant : identity.survey.constants) {
        shape.add(constant->consttype);
        if (literals == Literals::All) // the text may not tell
            shape.add(constant->consttypmod);
        if (!constant->constisnull && constant->constbyval)
            shape.add(constant->constvalue);
        else if (!constant->constisnull)
            shape.add(bytes_of(constant));
    }
    for (std::size_t index = identity.literals.size(); index-- > 0;)
        if (const Literal &literal = identity.literals[index]; literal.kind == Literal::Kind::Constant)
            pg::as<Const>(literal.node)->constisnull = literal.is_null;
}

// The Query has the row counts of the trigger's first call, for the server analyzes a statement only once.
[[gnu::cold, gnu::noinline]] void count_transition_rows(const TriggerData *trigger, Identity &identity) {
    for (RangeTblEntry *table : identity.survey.transition_tables) {
        const char *old_name = trigger != nullptr ? trigger->tg_trigger->tgoldtable : nullptr;
        const std::size_t which = old_name != nullptr && strcmp(table->enrname, old_name) == 0 ? 0 : 1;
        if (const std::int64_t rows = trigger != nullptr ? transition_rows_of(*trigger)[which] : -1; rows >= 0)
            table->enrtuples = static_cast<double>(rows);
        identity.transition_rows[which] = static_cast<std::int64_t>(table->enrtuples);
    }
}

int last_parameter_number(const Survey &survey) {
    int count = 0;
    for (const Param *parameter : survey.parameters)
        count = std::max(count, parameter->paramid);
    return count;
}

class Identifier {
public:
    Identifier(const Request &request, Identity &identity)
        : request_(request), identity_(identity), caller_(pg::find_caller(request.source)),
          mode_(settings.parameterization.get()) {}

    bool run() {
        // PL/pgSQL evaluates an expression without a table itself, and examines its plan to see whether it can.
        if (caller_.is_extension ||
            (caller_.is_plpgsql && caller_.is_static && request_.query->rtable == NIL && !request_.query->hasSubLinks))
            return false;

        imposed_refusal_ = check_other_libraries(request_);
        const std::string_view slice = request_.text();
        const auto [text, wrapper] = rules::unwrap_statement(slice, !standard_conforming_strings);
        identity_.text = text;
        identity_.text_location = text_location(request_, identity_);
        is_prepared_ = wrapper == rules::Wrapper::Prepare;
        if (has_guides() || rules::may_have_hints(slice))
            hints_hash_ = find_hints(request_, slice, identity_);
        if ((mode_ == Parameterization::Auto || mode_ == Parameterization::Forced) && !caller_.is_static &&
            request_.has_text() && !identity_.key.is_of_release_one)
            spelling_ = Spelling::Loose;
        if (spelling_ == Spelling::Exact || identity_.has_hinted_values() || !with_all_literals())
            with_compared_literals();
        return true;
    }

private:
    void survey(Literals literals) {
        Identity &identity = identity_;
        survey_query(request_.query, identity.survey, literals);
        has_parameters_ = !identity.survey.parameters.empty();
        if (caller_.is_static && OidIsValid(caller_.routine)) {
            identity.routine = caller_.routine;
            identity.type = caller_.is_trigger ? ObjectType::Trigger : ObjectType::Proc;
        } else if (has_parameters_ || is_prepared_) {
            identity.type = ObjectType::Prepared;
        }
        identity.key.generic = has_parameters_ && request_.parameters == nullptr;
        identity.is_expected_again =
            caller_.is_static || is_prepared_ || identity.key.generic || identity.hints != nullptr;
        identity.bound_count = last_parameter_number(identity.survey);
        identity.refusal = imposed_refusal_ != Refusal::None ? imposed_refusal_ : check_limits(identity);
        if (identity.refusal == Refusal::None && has_parameters_ && !identity.key.generic) {
            identity.values = bound_values(request_.parameters, identity.survey);
            if (identity.values == nullptr)
                identity.refusal = Refusal::ValueNotBindable;
        }
    }

    // False if the statement keeps its literals after all. A foreign server is sent them, and plans for them. The
    // server keeps a generic plan and that of a PREPARE without parameters, so nothing could be bound into those.
    bool with_all_literals() {
        Identity &identity = identity_;
        survey(Literals::All);
        const bool keeps_literals = identity.survey.has_foreign_table || (is_prepared_ && !has_parameters_);
        const pg::Vector<Literal> literals = identity.refusal == Refusal::None && !keeps_literals
                                                 ? find_all_literals(identity.survey, located_text())
                                                 : pg::Vector<Literal>{};
        if (!keeps_literals && literals.size() <= limits::parameters) {
            if (identity.survey.listed_parameters > 0)
                identity.bound_count = 0;
            identity.literals = literals.span();
            if (!literals.empty() && !identity.key.generic)
                take_values();
            hash_key(Literals::All);
            if (!identity.key.generic)
                return true;
            identity.statement_with_values = hash_with_values();
        }
        if (literals.size() > limits::parameters)
            identity.attempt = Attempt::Failed;
        identity.literals = {};
        identity.survey = {};
        return false;
    }

    [[gnu::noinline]] void with_compared_literals() {
        survey(Literals::Compared);
        if (identity_.refusal == Refusal::None && !has_parameters_ && !is_prepared_ && !caller_.is_static &&
            mode_ != Parameterization::Off && !identity_.survey.constants.empty() &&
            !identity_.survey.has_foreign_table && request_.has_text())
            parameterize_compared();
        hash_key(Literals::Compared);
        if (identity_.key.generic && identity_.statement_with_values == 0)
            identity_.statement_with_values = hash_with_values();
    }

    [[gnu::noinline]] void parameterize_compared() {
        const pg::Vector<Literal> literals =
            find_compared_literals(request_.query, located_text(), mode_ == Parameterization::Auto);
        if (literals.empty())
            return;
        const bool is_simple = mode_ == Parameterization::Simple;
        if (literals.size() > limits::parameters || (is_simple && (identity_.hints != nullptr || caller_.is_plpgsql)))
            identity_.attempt = Attempt::Failed;
        else
            identity_.attempt = is_simple ? judge_simple(request_.query) : Attempt::Safe;
        if (identity_.attempt == Attempt::Safe) {
            identity_.literals = literals.span();
            take_values();
        }
    }

    void take_values() {
        ParamListInfo bound = std::exchange(identity_.values, make_values(identity_.value_count()));
        ParamExternData *next = identity_.values->params;
        if (bound != nullptr)
            next = std::copy_n(bound->params, identity_.bound_count, next);
        for (const Literal &literal : identity_.literals)
            *next++ = value_of_literal(literal, bound);
        identity_.attempt = Attempt::Safe;
        identity_.type = ObjectType::Prepared;
    }

    // A generic plan stays in the family of the plans for values, which is hashed first.
    void hash_key(Literals literals) {
        store::Key &key = identity_.key;
        if (!identity_.survey.transition_tables.empty())
            count_transition_rows(caller_.trigger, identity_);
        if (key.family == 0)
            key.family = family_hash(identity_, spelling_);
        if (identity_.refusal != Refusal::None)
            return;
        hash_relations(identity_);
        hash_constants(identity_, literals);
        discover_options();
        key.shape = identity_.survey.shape.value();
        // The mode is in the keys of the forced plans that are on disk.
        const bool has_forced_values =
            mode_ == Parameterization::Forced && (has_parameters_ || identity_.values != nullptr);
        key.options = rules::hash_of(options_hash(), hints_hash_, !has_forced_values);
        key.cursor_options = request_.cursor_options;
        key.statement = statement_hash(key);
    }

    [[nodiscard]] std::uint64_t hash_with_values() const {
        store::Key key = identity_.key;
        key.generic = false;
        return statement_hash(key);
    }

    [[nodiscard]] LocatedText located_text() const { return {identity_.text, identity_.text_location}; }

    const Request &request_;
    Identity &identity_;
    pg::Caller caller_;
    Parameterization mode_;
    Spelling spelling_ = Spelling::Exact;
    std::uint64_t hints_hash_ = 0;
    Refusal imposed_refusal_ = Refusal::None; // by another library
    bool is_prepared_ = false;                // by PREPARE
    bool has_parameters_ = false;
};

} // namespace

bool identify(const Request &request, Identity &identity) {
    return Identifier(request, identity).run();
}

[[gnu::cold, gnu::noinline]] bool identify_as_release_one(const Request &request, Identity &identity) {
    identity.key.is_of_release_one = true;
    return Identifier(request, identity).run();
}

std::uint64_t statement_hash(const store::Key &key) {
    return rules::hash_of(key.family, key.shape, key.options, key.cursor_options, key.generic);
}

std::uint64_t tables_hash(const Identity &identity) {
    rules::Hash hash;
    for (const Oid *relation : identity.survey.relations)
        hash.add(*relation);
    return hash.value();
}

std::uint64_t deciding_values_hash(const Identity &identity) {
    std::uint64_t sum = 0;
    for (int index = 0; identity.values != nullptr && index < identity.values->numParams; ++index)
        if (const ParamExternData &value = identity.values->params[index]; value.isnull || value.ptype == BOOLOID)
            sum += rules::hash_of(index, value.isnull ? 2 : static_cast<int>(DatumGetBool(value.value)));
    return sum;
}

[[gnu::hot, gnu::noinline]] ParamListInfo bound_values(ParamListInfo bound, const Survey &survey) {
    const int count = last_parameter_number(survey);
    if (count > bound->numParams)
        return nullptr;

    ParamListInfo values = make_values(count);
    for (const Param *parameter : survey.parameters) {
        ParamExternData workspace;
        const ParamExternData *value = bound->paramFetch != nullptr
                                           ? bound->paramFetch(bound, parameter->paramid, true, &workspace)
                                           : &bound->params[parameter->paramid - 1];
        if (value->ptype != parameter->paramtype || (value->pflags & PARAM_FLAG_CONST) == 0)
            return nullptr;
        values->params[parameter->paramid - 1] = {value->value, value->isnull, 0, value->ptype};
    }
    return values;
}

[[gnu::noinline]] Cause compare_transition_rows(const TransitionRows &compiled, const TransitionRows &current) {
    if (settings.auto_update_statistics == AutoStatistics::Off)
        return {};
    for (std::size_t which = 0; which < compiled.size(); ++which)
        if (compiled[which] >= 0 && current[which] >= 0 &&
            rules::transition_rows_changed(compiled[which], current[which]))
            return {.reason = Reason::StatisticsChanged,
                    .detail = psprintf("the %s transition table went from " INT64_FORMAT " to " INT64_FORMAT " rows",
                                       which == 0 ? "old" : "new", static_cast<int64>(compiled[which]),
                                       static_cast<int64>(current[which]))};
    return {};
}

TransitionRows transition_rows_of(const TriggerData &trigger) {
    const auto rows = [](Tuplestorestate *table) { return table != nullptr ? tuplestore_tuple_count(table) : -1; };
    return {rows(trigger.tg_oldtable), rows(trigger.tg_newtable)};
}

} // namespace plancache::statement
