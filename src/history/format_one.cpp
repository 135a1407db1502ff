#include "history/format_one.h"

#include "local/recipes.h"
#include "pg/plan_tree.h"
#include "statement/values.h"
#include "variants/foldability.h"

namespace plancache::history {
namespace {

using pg::as;
using store::Section;
using variants::Probe;
using variants::Step;

constexpr std::array old_sections{Section::Text,         Section::Options, Section::Objects,  Section::Watches,
                                  Section::Dependencies, Section::Words,   Section::Portable, Section::Values,
                                  Section::Recipe,       Section::Query,   Section::Plan};
constexpr Oid old_routed_flag = 2;

// Puts a slot in the place of whatever is computed from the values. Nothing is computed here.
class Converter {
public:
    explicit Converter(ParamListInfo values) : values_(values) {
        parts.value_count = parts.slot_count = values != nullptr ? values->numParams : 0;
    }

    variants::Recipe::Parts parts;

    Node *operator()(Node *node) {
        if (IsA(node, Param) || !pg::has_external_param(node))
            return node;
        if (!is_computed(node)) {
            Node *copy = pg::mutate_children(node, *this);
            require_strict_arguments(copy);
            return copy;
        }
        for (const Step &step : computed_)
            if (equal(step.expression, node))
                return step.expected;
        const Const *model = makeNullConst(exprType(node), exprTypmod(node), exprCollation(node));
        return computed_.add({Step::Kind::Assign, node, pg::node(statement::parameter_for(model, ++parts.slot_count))})
            .expected;
    }

    void finish() {
        for (Step step : computed_) {
            if (bms_is_member(as<Param>(step.expected)->paramid, not_null_) && exprType(step.expected) != BOOLOID)
                step.kind = Step::Kind::Fold;
            parts.steps = lappend(parts.steps, step.tree());
        }
    }

private:
    [[nodiscard]] bool is_computed(Node *node) const {
        return variants::foldability_of(node, values_) == variants::Foldability::Wholly;
    }

    // For a NULL the planner would have removed the other arguments, so release 1.0 planned such a call afresh.
    void require_strict_arguments(Node *call) {
        const List *arguments = IsA(call, OpExpr)     ? as<OpExpr>(call)->args
                                : IsA(call, FuncExpr) ? as<FuncExpr>(call)->args
                                                      : NIL;
        if (list_length(arguments) < 2 || values_ == nullptr ||
            !func_strict(IsA(call, OpExpr) ? as<OpExpr>(call)->opfuncid : as<FuncExpr>(call)->funcid))
            return;
        for (Node *argument : pg::each<Node>(arguments)) {
            if (!pg::is_external_param(argument) || bms_is_member(as<Param>(argument)->paramid, not_null_))
                continue;
            not_null_ = bms_add_member(not_null_, as<Param>(argument)->paramid);
            if (as<Param>(argument)->paramid <= parts.value_count)
                parts.steps = lappend(parts.steps, Step{Step::Kind::Value, argument, argument}.tree());
        }
    }

    ParamListInfo values_;
    pg::Vector<Step> computed_;
    Bitmapset *not_null_ = nullptr;
};

} // namespace

const store::Payload *read_format_one(std::string_view bytes) {
    struct Extent {
        std::uint32_t offset;
        std::uint32_t length;
    };
    std::array<Extent, old_sections.size()> extents{};
    if (bytes.size() < sizeof extents)
        return nullptr;
    std::memcpy(extents.data(), bytes.data(), sizeof extents);
    store::Payload::Builder builder;
    for (std::size_t index = 0; index < extents.size(); ++index) {
        if (std::size_t{extents[index].offset} + extents[index].length >= bytes.size())
            return nullptr;
        builder.set(old_sections[index], bytes.substr(extents[index].offset, extents[index].length));
    }
    return builder.build();
}

const store::Payload *convert_format_one(store::Description &description, const store::Payload &old,
                                         ParamListInfo values) {
    Converter converter(values);
    Node *plan = pg::rewrite_plan(static_cast<Node *>(stringToNode(old.text(Section::Plan).data())), converter);

    // The old probes were the LIMITs and the tables. A word was a bit, the table's number from 1, and a partition. The
    // last word was a hash of the probes.
    const std::string_view old_probes = old.text(Section::Recipe);
    const auto old_words = old.items<std::uint64_t>(Section::Words);
    const auto *tables =
        old_probes.empty() ? NIL : static_cast<List *>(lsecond(static_cast<List *>(stringToNode(old_probes.data()))));
    pg::Vector<std::uint64_t> partitions;
    for (int table = 0; table < list_length(tables); ++table) {
        const Probe probe(static_cast<List *>(list_nth(tables, table)));
        if ((probe.flags() & old_routed_flag) == 0)
            continue;
        for (const std::uint64_t word : old_words.first(old_words.size() - 1))
            if (static_cast<int>(word >> 48U & 0x7FFFU) == table + 1)
                partitions.add(std::uint64_t(list_length(converter.parts.probes)) << 32U | static_cast<Oid>(word));
        List *conditions = probe.conditions() != NIL ? as<List>(converter(pg::node(probe.conditions()))) : NIL;
        converter.parts.probes = lappend(
            converter.parts.probes,
            Probe(probe.relation(), probe.lock(), Probe::Partitioned | Probe::FirstLevelOnly, conditions).tree());
    }
    converter.finish();

    const std::string_view recipe = nodeToString(converter.parts.tree());
    description.recipe = rules::hash_of(recipe);
    variants::Position position = local::start_position(description.recipe, statement::no_transition_rows, false);
    for (const std::uint64_t partition : partitions)
        position.needed.add(partition);
    description.variant = variants::hash_of_words(position.words());

    store::Payload::Builder builder(old);
    builder.set(Section::Words, position.words());
    builder.set(Section::Recipe, recipe);
    builder.set(Section::Plan, nodeToString(plan));
    return builder.build();
}

} // namespace plancache::history
