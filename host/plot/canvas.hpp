// A page to draw on, in points from its top left corner.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace episweep {

using Colour = std::uint32_t;  // 0xRRGGBB

struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  std::vector<Point> outline() const {
    return {{left, top}, {right(), top}, {right(), bottom()}, {left, bottom()}, {left, top}};
  }
};

struct TextStyle {
  double anchor = 0.5;  // 0 starts at the point, 1 ends there
  double size = 10;
  bool upright = false;
};

struct Image {
  int width = 0;
  int height = 0;
  std::vector<Colour> pixels;  // rows from the top
};

inline constexpr Point page{520, 400};

class Canvas {
 public:
  virtual ~Canvas() = default;
  virtual void stroke(const std::vector<Point>& path, Colour colour, double width) = 0;
  virtual void fill(const std::vector<Point>& path, Colour colour) = 0;
  virtual void text(Point centre, const std::string& text, const TextStyle& style) = 0;
  virtual void image(const Box& box, const Image& image) = 0;
  virtual std::string finish() = 0;  // the file's bytes
};

// By the file's ending: .png, .svg or .pdf. Throws InputError for any other.
std::unique_ptr<Canvas> make_canvas(const std::filesystem::path& path);
void require_picture_name(const std::filesystem::path& path);

std::unique_ptr<Canvas> make_svg_canvas();
std::string encode_png(const Image& image);

}  // namespace episweep
