// Numbers as people write them, with a decimal point or a decimal comma.
#ifndef AGREEMIX_TEXT_NUMBERS_H
#define AGREEMIX_TEXT_NUMBERS_H

#include <optional>
#include <string>
#include <string_view>

namespace agreemix {

// Whether the text is a number with this `decimal` mark, such as -1.5e3, 1,234.5 or Inf. Thousands
// may be set apart by the other mark, a space or an apostrophe.
bool is_number(std::string_view text, char decimal);

// Writes such a number with a point, and with nothing between its thousands.
void write_plainly(std::string_view number, char decimal, std::string& out);

// A number such as -12, 0.5, 1,25 or 3e-05, which no reader would keep as a label: it has neither a
// leading zero, as 007 has, nor over 15 digits without a decimal mark.
struct PlainNumber {
  std::optional<double> value;  // unless it has an exponent or too many digits for a quick answer
  char decimal = 0;             // its mark, if it has one
  bool whole = false;           // whether it is the one way to write a whole number
};
std::optional<PlainNumber> plain_number(std::string_view text);

}  // namespace agreemix

#endif
