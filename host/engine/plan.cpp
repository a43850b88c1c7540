#include "host/engine/plan.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "host/design/additions.hpp"
#include "host/engine/misfit.hpp"
#include "host/engine/spans.hpp"
#include "host/engine/variants.hpp"
#include "host/model/caveats.hpp"
#include "host/model/chance.hpp"
#include "host/model/model_file.hpp"
#include "host/store/names.hpp"

namespace episweep {
namespace {

// What a variable is, for the message that its name is taken.
std::string use_of(const Variable& variable, Binding binding) {
  if (variable.name.ends_with("_error") && variable.role == Role::error)
    return "the estimated error of " + variable.name.substr(0, variable.name.rfind('_'));
  if (binding.source == Binding::Source::caveats) return "the caveats of each point";
  if (binding.source == Binding::Source::solved) return "the mark of an adaptive grid's solved cells";
  if (binding.source == Binding::Source::misfit) return "the misfit to the observed counts";
  if (binding.source == Binding::Source::threshold) return "a threshold's result";
  if (variable.role == Role::parameter) return "a swept parameter";
  return variable.role == Role::series ? "a series" : "an output";
}

class Planner {
 public:
  Planner(const Sweep& sweep, const Notify& notify)
      : sweep_(sweep), inputs_(sweep), held_model_(inputs_.model()), model_(*held_model_) {
    notify_ = [notify, said = std::set<std::string>()](const std::string& text) mutable {
      if (said.insert(text).second) notify(text);
    };
  }

  Plan make() {
    plan_.enlarged = &model_;
    plan_.model = model_.base ? model_.base.get() : &model_;
    plan_.held_model = held_model_;
    plan_.job.parameter_count = static_cast<int>(model_.parameters.size());
    plan_.job.output_count = static_cast<int>(plan_.model->outputs.size());
    plan_.job.series_count = static_cast<int>(model_.series.size());
    resolved_ = resolve_parameters(sweep_, model_, inputs_, notify_);
    DesignRequest design = sweep_.design;
    if (!sweep_.points.empty()) design.kind = "table";
    plan_.design = Design(design, std::move(resolved_.factors), notify_);
    choose_outputs();
    for (const ThresholdRequest& request : sweep_.thresholds) admit_threshold(request);
    plan_.recipe = make_recipe(sweep_, model_, plan_.design, resolved_, notify_);
    want_inputs();
    want_companions();
    prepare_variants(plan_, resolved_,
                     Setup(*plan_.model, resolved_, wanted_, inputs_, notify_, needs_, observed_series_), needs_);
    add_factors();
    for (const std::string& name : stored_) add_output(name);
    if (sweep_.observed) add_misfits();
    for (const std::string& name : added_outputs()) add_output(name);
    for (Threshold& threshold : plan_.thresholds) add_threshold(threshold);
    if (adaptive())
      add({{solved_variable, "1", "1 if the cell was solved, 0 if interpolated"}, Role::output, {}, {}},
          {Binding::Source::solved});
    add_caveats();
    add({{"status", "", "Status of the point"}, Role::status, {}, {}}, {Binding::Source::status});
    size_chunks();
    if (adaptive())
      plan_.tiling = make_tiling(design, least_tolerance(*plan_.model, resolved_), exact_, plan_.layout);
    describe();
    return std::move(plan_);
  }

 private:
  bool adaptive() const { return plan_.design.request().kind == "adaptive"; }

  void choose_outputs() {
    std::vector<std::string> names = names_of(model_.outputs);
    for (const Series& series : model_.series) names.emplace_back(series.name);
    const auto own = std::ssize(names);
    for (const ThresholdRequest& threshold : sweep_.thresholds) names.push_back(threshold.name);
    for (const Mention& output : sweep_.outputs) {
      if (output.name == "misfit" && std::ranges::count(names, output.name) == 0)
        reject(output.where, "misfit needs an [observed] section");
      const bool modelled = std::cmp_less(find_name(output.name, names, "output", output.where), own);
      if (modelled && !is_misfit(output.name) && wanted_.insert(output.name).second) stored_.push_back(output.name);
    }
    if (sweep_.outputs.empty() && !sweep_.outputs_listed && !sweep_.observed && sweep_.thresholds.empty()) {
      for (const Quantity& output : model_.outputs) {
        if ((output.traits & on_request) == 0) wanted_.insert(stored_.emplace_back(output.name));
      }
      for (const Series& series : model_.series) {
        if (is_group_output(model_, series)) wanted_.insert(stored_.emplace_back(series.name));
      }
      if (stored_.empty() && !model_.source.empty() && sweep_.derived.empty())
        reject(sweep_.model.where,
               "{} has no outputs; add a line such as `output last = final({})`, or ask for a series",
               sweep_.model.name, model_.series.empty() ? "X" : model_.series[0].name);
    }
    if (!sweep_.observed) return;
    observed_series_ = model_.curve(sweep_.observed->series, sweep_.observed->where);
    for (const ObservedRequest& request : sweep_.observations())
      wanted_.insert(model_.series[model_.curve(request.series, request.where)].name);
  }

  bool is_misfit(const std::string& name) const {
    const auto part = [&](const ObservedRequest& request) { return misfit_name(request) == name; };
    return sweep_.observed && (name == "misfit" ||
                               (!sweep_.more_observed.empty() && std::ranges::any_of(sweep_.observations(), part)));
  }

  // Derived outputs and computed parameters are stored, whether or not they are listed.
  std::vector<std::string> added_outputs() const {
    std::vector<std::string> names = names_of(sweep_.derived);
    for (const auto& [output, parameter] : plan_.recipe.reported) names.emplace_back(model_.outputs[output].name);
    std::erase_if(names, [&](const std::string& name) { return std::ranges::count(stored_, name) > 0; });
    return names;
  }

  // The outputs that searches and derived outputs take. Their caveats concern the result too.
  void want_inputs() {
    std::vector<bool> wanted(model_.outputs.size());
    for (const Solved& search : plan_.recipe.solved) wanted[search.output] = true;
    for (const Derived& output : plan_.recipe.derived) wanted[output.output] = true;
    plan_.recipe.add_inputs(wanted);
    for (std::size_t k = 0; k < plan_.model->outputs.size(); ++k) {
      if (wanted[k]) wanted_.insert(taken_.emplace_back(model_.outputs[k].name));
    }
  }

  // A sweep of thresholds alone computes no outputs, and so none beside them.
  void want_companions() {
    if (stored_.empty() && taken_.empty()) return;
    for (const std::string& name : companions_of(*plan_.model, stored_)) {
      if (std::ranges::count(stored_, name) == 0) wanted_.insert(stored_.emplace_back(name));
    }
  }

  void admit_threshold(const ThresholdRequest& request) {
    const Threshold threshold{request, model_.parameter(request.parameter, request.where),
                              model_.output(request.output, request.where)};
    const Span span = search_span(model_.parameters[threshold.parameter], request.from, request.to, request.log,
                                  "a threshold", request.where);
    ResolvedParameter& parameter = resolved_.parameters[threshold.parameter];
    if (!stored_.empty() || !sweep_.derived.empty() || sweep_.observed) {
      notify_(fmt::format(
          "{0} is stored beside outputs that are at the sweep's own {1}, not at that threshold; for outputs at it, "
          "set {1} = {{ solve = \"{2}\", equals = {3}, from = {4}, to = {5} }}",
          request.name, request.parameter, request.output, request.level, request.from, request.to));
    }
    parameter.span = {std::fmin(parameter.span.low, span.low), std::fmax(parameter.span.high, span.high)};
    parameter.given = parameter.varies = true;
    wanted_.insert(request.output);
    plan_.thresholds.push_back(threshold);
  }

  void add(Variable variable, Binding binding) {
    if (variable.role != Role::status) names_.claim(variable.name, use_of(variable, binding));
    plan_.layout.variables.push_back(std::move(variable));
    plan_.bindings.push_back(binding);
  }

  void add_error(const Named& of, Binding binding) {
    add({{of.name + "_error", of.unit, "Estimated error of " + of.name}, Role::error, {}, {}}, binding);
  }

  void add_factors() {
    plan_.layout.sampled = plan_.design.kind() != DesignKind::grid;
    if (plan_.layout.sampled) names_.claim(sample_dimension, "the number of each sample");
    plan_.layout.points = plan_.design.points();
    int index = 0;
    for (const Factor& factor : plan_.design.factors()) {
      const ParameterInfo& info = model_.parameters[factor.parameter];
      const Named names{info.name, info.unit, info.meaning};
      if (!plan_.layout.sampled) {
        names_.claim(info.name, "a swept parameter");
        Axis& axis = plan_.layout.axes.emplace_back(Axis{names, {}, {}, factor.log});
        if (info.numeric()) axis.values = factor.values;
        for (std::size_t i = 0; i < factor.values.size() && !info.numeric(); ++i) {
          axis.labels.push_back(factor.labels[static_cast<std::size_t>(factor.values[i])]);
        }
      } else if (sweep_.points.empty()) {
        add({names, Role::parameter, {}, factor.labels}, {Binding::Source::factor, index++});
      }
    }
  }

  void add_output(const std::string& name) {
    const bool added = std::count_if(model_.outputs.begin() + plan_.job.output_count, model_.outputs.end(),
                                     [&](const Quantity& output) { return output.name == name; }) > 0;
    if (!added && std::ranges::count(model_.series, name, &Series::name) > 0) return add_series(model_.curve(name));
    const int index = model_.output(name);
    const Quantity& output = model_.outputs[index];
    const Named names{name, output.unit, output.meaning};
    add({names, Role::output, {}, {}}, {Binding::Source::value, index});
    if (!plan_.recipe.estimated[index]) exact_.push_back(name);
    if (plan_.recipe.estimated[index] || adaptive()) add_error(names, {Binding::Source::error, index});
  }

  void add_series(int index) {
    const Series& series = model_.series[index];
    Variable variable{{series.name, series.unit, series.meaning}, Role::series, {}, {}};
    SeriesSlot& slot = plan_.job.series[index];
    for (const std::string name : {series.rows, series.columns}) {
      if (name.empty() || (!variable.inner.empty() && !needs_.axes.contains(name))) continue;
      const Axis& axis = needs_.axes.at(name);
      (variable.inner.empty() ? slot.row_offset : slot.column_offset) = add_to_pool(plan_, axis.values);
      (variable.inner.empty() ? slot.rows : slot.columns) = static_cast<int>(axis.size());
      variable.inner.push_back(name);
      variable.width *= axis.size();
      if (std::ranges::count(plan_.layout.inner_axes, name, &Axis::name) > 0) continue;
      names_.claim(name, fmt::format("an axis of {}", series.name));
      plan_.layout.inner_axes.push_back(axis);
    }
    if (static_cast<double>(variable.width) > most_series_values) {
      reject("", "the series {} has {} values a point, over the limit of {}", series.name, variable.width,
             most_series_values);
    }
    add(std::move(variable), {Binding::Source::series, index});
  }

  void add_misfits() {
    plan_fits(plan_, sweep_, needs_, inputs_, notify_);
    const Quantity& misfit = model_.outputs[plan_.recipe.misfit];
    const Named names{misfit.name, misfit.unit, misfit.meaning};
    add({names, Role::output, {}, {}}, {Binding::Source::misfit});
    add_error(names, {Binding::Source::misfit_error});
    if (sweep_.more_observed.empty()) return;
    for (const ObservedRequest& request : sweep_.observations()) add_output(misfit_name(request));
  }

  void add_threshold(Threshold& threshold) {
    const ThresholdRequest& request = threshold.request;
    const auto in_word = [](unsigned char byte) { return byte >= 0x80 || std::isalnum(byte) != 0 || byte == '_'; };
    if (request.name.empty() || !std::ranges::all_of(request.name, in_word)) {
      reject(request.where, "a threshold's name may hold letters, digits and _ only");
    }
    const Named names{request.name, model_.parameters[threshold.parameter].unit,
                      fmt::format("{} at which {} = {}", request.parameter, request.output, request.level)};
    threshold.variable = plan_.layout.variables.size();
    add({names, Role::output, {}, {}}, {Binding::Source::threshold});
    add_error(names, {Binding::Source::threshold});
    add({{request.name + "_crossings", "1", "Crossings found for " + request.name}, Role::output, {}, {}},
        {Binding::Source::threshold});
  }

  // They qualify the outputs as errors do, and take that role, which every reader of format 1 knows.
  void add_caveats() {
    for (std::size_t c = 0; c < model_.caveats.size(); ++c) {
      const auto concerned = [&](const std::string& name) { return concerns(model_.caveats[c], name); };
      if (std::ranges::any_of(stored_, concerned) || std::ranges::any_of(taken_, concerned))
        plan_.job.wanted_caveats |= 1U << c;
    }
    if (plan_.job.wanted_caveats == 0) return;
    add({{caveats_variable, "", "Why a right value may mislead"}, Role::error, {}, caveat_labels(model_)},
        {Binding::Source::caveats});
  }

  // The size follows from the sweep alone, so that every machine and every rerun cuts the same chunks.
  void size_chunks() {
    Layout& layout = plan_.layout;
    double once = needs_.seconds * static_cast<double>(std::max<std::size_t>(plan_.fits.size(), 1));
    // The outermost search starts from its neighbours, and those inside it scan.
    for (const Solved& search : plan_.recipe.solved)
      once *= search.scan_all || &search != &plan_.recipe.solved.back() ? search.scan + 6 : 4;
    plan_.seconds = once;
    for (const Threshold& threshold : plan_.thresholds) plan_.seconds += once * (threshold.request.scan + 12);
    const auto points = static_cast<double>(layout.points);
    double size = std::min({0.01 / plan_.seconds, points / 64, double{most_chunk_points}});
    // Stochastic runs fill the lanes with fewer points.
    constexpr double filling_runs = 1024;
    const double runs =
        has_chance(*plan_.model) ? resolved_.parameters[model_.parameter(runs_parameter)].span.low : 0;
    const double batch = runs > filling_runs / 32 ? std::ceil(filling_runs / runs) : 32;
    if (!plan_.simulation) size = batch * std::ceil(size / batch);
    // A search scans both ends of each chunk, so longer ones cost less.
    if (!plan_.recipe.solved.empty() && !plan_.simulation)
      size = std::max(size, 32 * std::ceil(std::min({1 / plan_.seconds, points / 64, 256.0}) / 32));
    size = std::min(size, 0x1p22 / static_cast<double>(layout.point_bytes()));
    layout.chunk_points = static_cast<std::uint64_t>(std::max({size, points / 0x1p28, 1.0}));
  }

  void describe() {
    Layout& layout = plan_.layout;
    const DesignRequest& design = plan_.design.request();
    layout.attributes = {{"model", sweep_.model.name},
                         {"version", version()},
                         {"design", adaptive() ? "grid" : design.kind},
                         {"Conventions", "CF-1.8"}};
    if (design.kind == "saltelli" || design.kind == "morris")
      layout.attributes["samples"] = std::to_string(design.samples);
    if (design.kind == "morris") layout.attributes["levels"] = std::to_string(design.levels);
    if (has_chance(*plan_.model))
      layout.attributes["method"] = "stochastic: exact, with midpoint leaps where leap_share > 0";
    if (adaptive()) notify_("adaptive grid: " + (layout.attributes["adaptive"] = plan_.tiling->description()));
    inputs_.record(layout);
    std::string identity = fmt::format("{} {}", format_version, layout.chunk_points);
    for (const char* key : {"version", "sweep", "overrides", "input_checksums"})
      identity += '\0' + layout.attribute(key);
    if (plan_.job.wanted_caveats != 0) identity += caveats_variable;
    layout.fingerprint = hash_bytes(identity.data(), identity.size()) | 1U;
  }

  const Sweep& sweep_;
  Inputs inputs_;
  std::shared_ptr<const ModelInfo> held_model_;
  const ModelInfo& model_;
  Notify notify_;
  NameRegister names_;
  Resolved resolved_;
  std::vector<std::string> stored_;
  std::vector<std::string> taken_;  // by searches and derived outputs
  std::vector<std::string> exact_;  // the stored outputs that are known to rounding
  std::set<std::string> wanted_;
  int observed_series_ = -1;
  Needs needs_;
  Plan plan_;
};

}  // namespace

Plan make_plan(const Sweep& sweep, const Notify& notify) { return Planner(sweep, notify).make(); }

const char* version() { return EPISWEEP_VERSION; }

}  // namespace episweep
