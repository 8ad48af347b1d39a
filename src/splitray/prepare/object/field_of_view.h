#pragma once

// Giving an object room, where it is wider than the image or than the detector.

#include "splitray/scan/scan.h"

namespace splitray {

struct Calibration;

// How far the sample's shadow says that the object reaches, over the radius of the field of view.
double GuessRoom(const Calibration& calibration);

// Widens the detector to see the whole of the grid's ObjectRadius. A view that was cut off
// falls to 0 there, as a disc's does.
Image ExtendViews(const Image& sinogram, Geometry& geometry);

}  // namespace splitray
