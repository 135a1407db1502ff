#include "statement/identity.h"

#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/guides.h"
#include "statement/new_tables.h"
#include "statement/options.h"
#include "statement/provenance.h"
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
    if (const auto error = rules::find_hints(slice, !standard_conforming_strings, hints))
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

std::size_t size_of(const Const *constant) {
    return datumGetSize(constant->constvalue, false, constant->constlen);
}

Refusal check_limits(const Identity &identity) {
    if (identity.survey.is_too_deep)
        return Refusal::NestedTooDeeply;
    if (identity.text.size() > limits::statement_bytes)
        return Refusal::StatementTooLarge;
    for (const Const *constant : identity.survey.constants)
        if (constant->constlen == -1 && !constant->constisnull && constant->location >= 0 &&
            size_of(constant) > limits::literal_bytes + VARHDRSZ)
            return Refusal::LiteralTooLarge;
    return Refusal::None;
}

void parameterize(const Request &request, const pg::Caller &caller, Identity &identity) {
    const Parameterization mode = settings.parameterization.get();
    // A foreign server is sent literals, and plans for them.
    if (mode == Parameterization::Off || identity.survey.constants.empty() || identity.survey.has_foreign_table ||
        !request.has_text())
        return;
    const pg::Vector<Literal> literals = find_literals(
        request.query, {identity.text, identity.text.data() - request.source, mode == Parameterization::Auto});
    if (literals.empty())
        return;

    if (literals.size() > limits::parameters)
        identity.attempt = Attempt::Failed;
    else if (mode == Parameterization::Simple)
        identity.attempt =
            identity.hints != nullptr || caller.is_plpgsql ? Attempt::Failed : judge_simple(request.query);
    else
        identity.attempt = Attempt::Safe;
    if (identity.attempt != Attempt::Safe)
        return;

    identity.type = ObjectType::Prepared;
    identity.literals = literals.span();
    identity.values = make_values(static_cast<int>(literals.size()));
    for (std::size_t index = 0; index < literals.size(); ++index)
        identity.values->params[index] = {literals[index].node->constvalue, false, 0, literals[index].node->consttype};
}

// Calls `on_text` for each piece of the text between parameterized literals, and `on_literal` with their numbers.
template <typename OnText, typename OnLiteral>
void split_text(const Identity &identity, const OnText &on_text, const OnLiteral &on_literal) {
    std::size_t done = 0;
    int number = 0;
    for (const Literal &literal : identity.literals) {
        ++number;
        if (literal.offset < done)
            continue;
        on_text(identity.text.substr(done, literal.offset - done));
        on_literal(number);
        done = literal.offset + literal.length;
    }
    on_text(identity.text.substr(done));
}

std::uint64_t family_hash(const Identity &identity) {
    rules::Hash hash;
    hash.add(MyDatabaseId).add(identity.routine);
    split_text(
        identity, [&](std::string_view piece) { hash.add(piece); }, [](int) {});
    return hash.value();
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

// The parameterized literals pass for NULLs meanwhile, which is the cheapest way to tell them from the others.
void hash_constants(Identity &identity) {
    rules::Hash &shape = identity.survey.shape;
    for (const Literal &literal : identity.literals)
        literal.node->constisnull = true;
    for (const Const *constant : identity.survey.constants) {
        shape.add(constant->consttype);
        if (constant->constisnull)
            continue;
        if (constant->constbyval)
            shape.add(constant->constvalue);
        else
            shape.add(std::string_view(DatumGetPointer(constant->constvalue), size_of(constant)));
    }
    for (const Literal &literal : identity.literals)
        literal.node->constisnull = false;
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

} // namespace

bool identify(const Request &request, Identity &identity) {
    const pg::Caller caller = pg::find_caller(request.source);
    if (caller.is_extension)
        return false;
    // PL/pgSQL evaluates such expressions itself, and examines their plans to see whether it can.
    if (caller.is_plpgsql && caller.is_static && request.query->rtable == NIL && !request.query->hasSubLinks)
        return false;

    const std::string_view slice = request.text();
    const auto [text, wrapper] = rules::unwrap_statement(slice, !standard_conforming_strings);
    identity.text = text;
    const std::uint64_t guide = has_guides() || rules::may_have_hints(slice) ? find_hints(request, slice, identity) : 0;
    survey_query(request.query, identity.survey);

    const bool has_parameters = !identity.survey.parameters.empty();
    const bool is_prepared = wrapper == rules::Wrapper::Prepare;
    if (caller.is_static && OidIsValid(caller.routine)) {
        identity.routine = caller.routine;
        identity.type = caller.is_trigger ? ObjectType::Trigger : ObjectType::Proc;
    } else if (has_parameters || is_prepared) {
        identity.type = ObjectType::Prepared;
    }
    identity.key.generic = has_parameters && request.parameters == nullptr;
    identity.is_expected_again = caller.is_static || is_prepared || identity.key.generic || identity.hints != nullptr;

    identity.refusal = check_limits(identity);
    if (identity.refusal == Refusal::None && has_parameters && !identity.key.generic) {
        identity.values = bound_values(request.parameters, identity.survey);
        if (identity.values == nullptr)
            identity.refusal = Refusal::ValueNotBindable;
    } else if (identity.refusal == Refusal::None && !has_parameters && !is_prepared && !caller.is_static) {
        parameterize(request, caller, identity);
    }
    if (!identity.survey.transition_tables.empty())
        count_transition_rows(caller.trigger, identity);
    identity.key.family = family_hash(identity);
    if (identity.refusal != Refusal::None)
        return true;

    hash_relations(identity);
    hash_constants(identity);
    discover_options();
    identity.key.shape = identity.survey.shape.value();
    // The mode is in the keys of the forced plans that are on disk.
    const bool has_forced_values =
        settings.parameterization == Parameterization::Forced && (has_parameters || identity.values != nullptr);
    identity.key.options = rules::hash_of(options_hash(), guide, !has_forced_values);
    identity.key.cursor_options = request.cursor_options;
    identity.key.statement = statement_hash(identity.key);
    return true;
}

int Identity::value_count() const {
    int count = static_cast<int>(literals.size());
    for (const Param *parameter : survey.parameters)
        count = std::max(count, parameter->paramid);
    return count;
}

std::uint64_t statement_hash(const store::Key &key) {
    return rules::hash_of(key.family, key.shape, key.options, key.cursor_options, key.generic);
}

[[gnu::hot, gnu::noinline]] ParamListInfo bound_values(ParamListInfo bound, const Survey &survey) {
    int count = 0;
    for (const Param *parameter : survey.parameters)
        count = std::max(count, parameter->paramid);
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

[[gnu::noinline]] std::string_view displayed_text(const Identity &identity) {
    if (identity.literals.empty())
        return without_private_literals(identity.text);
    constexpr std::size_t longest_number = sizeof "$1000";
    char *start = static_cast<char *>(palloc(identity.text.size() + identity.literals.size() * longest_number));
    char *end = start;
    split_text(
        identity, [&](std::string_view piece) { end = std::copy(piece.begin(), piece.end(), end); },
        [&](int number) {
            *end++ = '$';
            end += pg_ltoa(number, end);
        });
    return without_private_literals({start, end});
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
