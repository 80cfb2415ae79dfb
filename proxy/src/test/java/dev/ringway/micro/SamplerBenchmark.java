package dev.ringway.micro;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.ringway.metrics.HotKeySampler;
import dev.ringway.metrics.Metrics;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** What hot-key sampling adds to a request, with every key a new one. Run by bench/micro. */
@State(Scope.Thread)
public class SamplerBenchmark {
  private final HotKeySampler sampler = new Metrics().pool("pool").hotKeys().newSampler();
  private final byte[] key = "key:000000000000".getBytes(US_ASCII);
  private long samples;

  @Benchmark
  public void offerKey() {
    if (sampler.due()) {
      samples++;
      key[14] = (byte) (samples >> 8);
      key[15] = (byte) samples;
      sampler.sample(key, key.length, "server", System.nanoTime());
    }
  }
}
