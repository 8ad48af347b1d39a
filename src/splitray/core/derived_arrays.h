#pragma once

#include "splitray/core/array_source.h"

namespace splitray {

// A block that lies within the source.
ArrayPtr PartOf(ArrayPtr source, const Block& block);

// Of two arrays of one shape.
ArrayPtr Difference(ArrayPtr minuend, ArrayPtr subtrahend);

// For a source whose frames cost as much to read singly as in groups, such as a stack that is cut
// across its pages. It keeps the group of the last frame that was asked for. For one thread.
ArrayPtr ReadInGroups(ArrayPtr source);

// Each value is the mean of `factor` of the source's along every axis, or of as many as are left at
// an edge. The source is read in pieces, so a read needs little more memory than its result.
ArrayPtr Binned(ArrayPtr source, Index factor);

Shape BinnedShape(const Shape& shape, Index factor);

}  // namespace splitray
