#include "splitray/flags/phantom_flags.h"

namespace splitray {

PhantomFlags::PhantomFlags(Request& request, GeometryFlags& geometry)
    : request_(request), geometry_(geometry) {
  const size_t first = request.options().size();
  request.Group("Simulation");
  geometry.AddCounts();
  request.Add("photons", "N",
              "Poisson noise: the mean count of a ray through air, or 0 for none; 10000",
              Number(noise_.photons));
  request.Add(
      "peak-attenuation", "P|physical",
      "for Poisson noise, the darkest ray passes exp(-P) of its photons; 2. 'physical' takes "
      "the phantom's values as true attenuation",
      NumberOr("physical", noise_.peak_attenuation));
  request.Add(
      "gaussian-noise", "SIGMA",
      "Gaussian noise on the line integrals, in place of Poisson unless --photons is given too",
      Number(noise_.gaussian_noise));
  request.Add("seed", "N", "of the noise and the faults; 1",
              [this](const auto& flag, const auto& value) {
                const Index seed = ParseInteger(flag, value);
                RequireWithin(flag, static_cast<double>(seed), 0, 0x1p53);
                noise_.seed = seed;
              });
  FaultOptions& faults = noise_.faults;
  request.Add("spots", "SHARE", "cover this share of the rays with bright spots; 0",
              Number(faults.spots));
  request.Add("column-gains", "SIGMA",
              "the relative error in each column's gain, which draws rings; 0",
              Number(faults.column_gains));
  request.Add("beam-fade", "SHARE", "the share of the beam that is lost by the last view; 0",
              Number(faults.beam_fade));
  request.Add("dead-views", "N", "turn the beam off for a run of this many views; 0",
              [&faults](const auto& flag, const auto& value) {
                faults.dead_views = ParseInteger(flag, value);
              });
  request.Add("jitter", "BINS",
              "shift each view sideways at random, with this standard deviation; 0",
              Number(faults.jitter));
  for (size_t i = first; i < request.options().size(); ++i)
    names_.push_back(request.options()[i].name);
}

RawScan PhantomFlags::Simulate(const std::string& phantom, const Variation& vary) const {
  const std::unique_ptr<Phantom> object = request_.inputs().PhantomNamed(phantom);
  NoiseOptions noise = noise_;
  if (request_.Has("gaussian-noise") && !request_.Has("photons")) noise.photons = 0;
  Geometry geometry = geometry_.Build(object->NaturalSize());
  if (vary) vary(geometry, noise);
  const Index depth = object->NaturalDepth(geometry.grid().longer_side());
  return SimulateScan(*object,
                      geometry_.Whole(geometry, depth > 1 ? depth : geometry.grid().longer_side()),
                      geometry_.depth().value_or(depth), noise);
}

void PhantomFlags::RequireNone() const {
  for (const std::string& name : names_) {
    if (request_.Has(name)) {
      throw InputError("--{} applies to a --phantom, not to a scan that is read; {}", name,
                       name == "views" ? "--use-views picks views" : "drop it");
    }
  }
}

}  // namespace splitray
