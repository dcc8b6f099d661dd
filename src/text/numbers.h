// Numbers as people write them, with a decimal point or a decimal comma.
#ifndef AGREEMIX_TEXT_NUMBERS_H
#define AGREEMIX_TEXT_NUMBERS_H

#include <string>
#include <string_view>

namespace agreemix {

// Whether the text is a number with this `decimal` mark, such as -1.5e3, 1,234.5 or Inf. Thousands
// may be set apart by the other mark, a space or an apostrophe.
bool is_number(std::string_view text, char decimal);

// Writes such a number with a point, and with nothing between its thousands.
void write_plainly(std::string_view number, char decimal, std::string& out);

}  // namespace agreemix

#endif
