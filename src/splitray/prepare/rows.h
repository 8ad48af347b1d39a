#pragma once

// The way of one detector row from the file to a Scan, by what a calibration has found so far. Any
// thread may measure or prepare a row.

#include <vector>

#include "splitray/prepare/calibration.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

std::vector<RawRow> ReadRawRows(const Calibration& calibration, const std::vector<Index>& rows);

// The line integrals of all its views. Rays with no usable value are masked and filled in.
Measurements MeasureRow(const Calibration& calibration, const RawRow& raw);
// The same, with its spots left in. A view with no beam would pass for a mass of them.
Measurements MeasureRowWithSpots(const Calibration& calibration, const RawRow& raw);

// Measures the samples afresh, once a step has found something to mend.
void MeasureSamples(Calibration& calibration, decltype(MeasureRow) measure = MeasureRow);

// Where a tilted axis meets this row.
double CenterOfRow(const Calibration& calibration, double row);

// Makes the mends that need the axis, and keeps the views in use.
Scan PrepareRow(const Calibration& calibration, Index row, Measurements measured);

}  // namespace splitray
