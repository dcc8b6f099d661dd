#include "text/numbers.h"

#include <algorithm>
#include <cctype>
#include <cstdint>

#include "text/lines.h"

namespace agreemix {
namespace {

// These two remove what they find from the front of the text.
bool take_character(std::string_view& text, char wanted) {
  const bool found = !text.empty() && text.front() == wanted;
  if (found) text.remove_prefix(1);
  return found;
}

std::size_t take_digits(std::string_view& text) {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  text.remove_prefix(count);
  return count;
}

bool parts_thousands(char character, char decimal) {
  return character == (decimal == '.' ? ',' : '.') || character == ' ' || character == '\'';
}

bool is_infinity(std::string_view text) {
  const std::string_view word = text.size() == 3 ? "inf" : "infinity";
  return std::equal(text.begin(), text.end(), word.begin(), word.end(),
                    [](unsigned char own, char wanted) { return std::tolower(own) == wanted; });
}

// What follows the first digits of a number whose thousands are set apart.
bool is_grouped(std::string_view text, char decimal) {
  while (!text.empty() && parts_thousands(text.front(), decimal)) {
    text.remove_prefix(1);
    if (take_digits(text) != 3) return false;
  }
  if (take_character(text, decimal)) take_digits(text);
  return text.empty();
}

}  // namespace

bool is_number(std::string_view text, char decimal) {
  if (!take_character(text, '-')) take_character(text, '+');
  if (is_infinity(text)) return true;
  const bool leading_zero = !text.empty() && text.front() == '0';
  std::size_t digits = take_digits(text);
  if (!text.empty() && parts_thousands(text.front(), decimal)) {
    return digits >= 1 && digits <= 3 && !leading_zero && is_grouped(text, decimal);
  }
  if (take_character(text, decimal)) digits += take_digits(text);
  if (take_character(text, 'e') || take_character(text, 'E')) {
    if (!take_character(text, '-')) take_character(text, '+');
    if (take_digits(text) == 0) return false;
  }
  return digits > 0 && text.empty();
}

void write_plainly(std::string_view number, char decimal, std::string& out) {
  out.clear();
  for (const char character : number) {
    if (!parts_thousands(character, decimal)) out.push_back(character == decimal ? '.' : character);
  }
}

std::optional<PlainNumber> plain_number(std::string_view text) {
  const bool negative = take_character(text, '-');
  std::uint64_t digits = 0;
  const auto take_number = [&] {
    std::size_t size = 0;
    for (; size < text.size() && is_digit(text[size]); ++size)
      digits = 10 * digits + static_cast<std::uint64_t>(text[size] - '0');
    text.remove_prefix(size);
    return size;
  };
  const bool leading_zero = !text.empty() && text.front() == '0';
  const std::size_t before = take_number();
  if (before == 0 || before > 15 || (leading_zero && before > 1)) return std::nullopt;
  PlainNumber out;
  out.whole = text.empty() && !(negative && digits == 0);
  std::size_t after = 0;
  if (!text.empty() && (text.front() == '.' || text.front() == ',')) {
    out.decimal = text.front();
    text.remove_prefix(1);
    after = take_number();
  }
  if (take_character(text, 'e') || take_character(text, 'E')) {
    if (!take_character(text, '-')) take_character(text, '+');
    if (take_digits(text) == 0 || !text.empty()) return std::nullopt;
    return out;
  }
  if (!text.empty()) return std::nullopt;
  if (before + after > 15) return out;
  // R too divides in long double, so a time such as 0.07 equals the 0.07 that a user types.
  std::uint64_t scale = 1;
  for (std::size_t k = 0; k < after; ++k) scale *= 10;
  const auto size =
      static_cast<double>(static_cast<long double>(digits) / static_cast<long double>(scale));
  out.value = negative ? -size : size;
  return out;
}

}  // namespace agreemix
