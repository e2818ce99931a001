// The bodies of synthesis.h, included in each namespace of floats-inl.h.

void shape(const float* held, const float* weights, size_t taps, size_t period, size_t count,
           float* output) {
  const size_t row = period + kSynthesisSlack, advance = kFloats % period;
  for (size_t i = 0, phase = 0; i < count; i += kFloats) {
    Floats sum = all(0);
    for (size_t tap = 0; tap < taps; ++tap)
      sum = mul_add(load(held + i + tap * period), load(weights + phase + tap * row), sum);
    store(sum, output + i);
    if ((phase += advance) >= period) phase -= period;
  }
}

const Synthesis& synthesis_functions() {
  static constexpr Synthesis all_of_them{shape};
  return all_of_them;
}
