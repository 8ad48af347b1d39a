#pragma once

#include "splitray/core/picture.h"
#include "splitray/core/sources/array_source.h"
#include "splitray/io/file.h"

namespace splitray {

// The stored sample values, with no gamma applied. Colour becomes the mean of red, green and blue.
ArrayPtr OpenPng(const Path& path);

// A PNG file's bytes. `comment` is stored as text.
std::string EncodePng(const Picture& picture, const std::string& comment = "");

}  // namespace splitray
