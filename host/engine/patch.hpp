// One number over one tile, as a polynomial through the tile's nodes.
#pragma once

#include <cmath>

#include "host/engine/stencil.hpp"

namespace episweep {

inline bool same_number(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

class Patch {
 public:
  using Square = std::array<Stencil::Line, stencil_nodes>;  // by node: up, then across

  struct Nodes {
    Square values{};
    Square errors{};  // NaN where the method has no estimate
  };

  // The interpolation is held to `tolerance` times the value, or times `size` if that is greater, beside the nodes'
  // own errors.
  Patch(const Stencil& up, const Stencil& across, const Nodes& nodes, double tolerance, double size);

  bool fits() const { return !rough_up && !rough_across; }

  // A row is ready once `prepare` has been called for it.
  void prepare(int row);
  double value(int column) const;
  // The estimate that solved cells are checked against.
  double least_error(int column, double value) const;
  // All of the row at once. These errors have a margin.
  void evaluate_row(double* values, double* errors) const;
  // Nearer to 0 than this, the interpolation misses its tolerance.
  double least_value() const { return least_value_; }

  bool rough_up = false;  // the directions in which the tile must be split
  bool rough_across = false;

 private:
  enum class Form { constant, plain, logarithmic };

  // Takes this form if the polynomials of `values` miss by no more than `allowed`, or by less than any form so far.
  void consider(Form form, const Square& values, double allowed, double node_error);
  void follow_edge(const Square& values);

  const Stencil& up_;
  const Stencil& across_;
  Form form_ = Form::constant;
  Square values_{};
  double sign_ = 1;
  double excess_;    // the miss over what is allowed
  double miss_ = 0;  // these three are relative in the logarithmic form
  double margin_ = 0;
  double node_error_ = 0;
  double least_value_ = 0;
  Stencil::Line row_{};
  double row_error_ = 0;
};

inline double Patch::value(int column) const {
  if (form_ == Form::constant) return values_[0][0];
  const Stencil::Line& w = across_.weights[column];
  const double sum = (w[0] * row_[0] + w[1] * row_[1] + w[2] * row_[2]) +
                     (w[3] * row_[3] + w[4] * row_[4] + w[5] * row_[5]) +
                     (w[6] * row_[6] + w[7] * row_[7] + w[8] * row_[8]);
  return form_ == Form::plain ? sum : sign_ * std::exp(sum);
}

inline double Patch::least_error(int column, double value) const {
  const double error = miss_ + row_error_ * across_.gains[column];
  return form_ == Form::logarithmic ? error * std::abs(value) : error;
}

}  // namespace episweep
