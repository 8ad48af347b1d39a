#pragma once

#include "splitray/core/array_source.h"

namespace splitray {

// Of two arrays of one shape.
ArrayPtr Difference(ArrayPtr minuend, ArrayPtr subtrahend);

// For a source whose frames cost as much to read singly as in groups, such as a stack that is cut
// across its pages. It keeps the group of the last frame that was asked for. For one thread.
ArrayPtr ReadInGroups(ArrayPtr source);

}  // namespace splitray
