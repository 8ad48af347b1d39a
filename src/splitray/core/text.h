#pragma once

// Reading text as people save it, whatever the locale.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The bytes of a text file as UTF-8 with "\n" line ends. Understands byte-order marks, UTF-16,
// CR and CRLF; typographic minus signs and no-break spaces become their ASCII forms.
std::string DecodeText(std::string_view bytes);

std::string_view Trim(std::string_view text);
std::string Lowercase(std::string_view text);

// Keeps empty fields.
std::vector<std::string_view> Split(std::string_view text, char separator);
// Splits at runs of white space.
std::vector<std::string_view> Words(std::string_view text);

struct TextLine {
  Index number;  // From 1.
  std::string_view text;
};

// The lines that hold something once "#" comments and outer white space are removed.
std::vector<TextLine> ContentLines(std::string_view text);

// A user's text for a one-line message: in quotes, shortened, with no control characters.
std::string Quote(std::string_view text);

std::string QuoteList(const std::vector<std::string>& texts);

// The whole of `text` as a number, or nothing. "nan" and "inf" are numbers here.
std::optional<double> ToNumber(std::string_view text);

// These throw an InputError that names `what` unless the whole text is one finite value.
double ParseNumber(std::string_view what, std::string_view text);
Index ParseInteger(std::string_view what, std::string_view text);

}  // namespace splitray
