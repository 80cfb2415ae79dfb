package dev.ringway.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Users' keys lie where these files say. If a test here fails, the code is wrong, not the file. */
class RecordedPlacementsTest {
  @TestFactory
  Stream<DynamicTest> placesKeysAsTwemproxyDid() throws Exception {
    return new Recording(read("nutcracker.yml"), read("nutcracker.txt")).checks();
  }

  @TestFactory
  Stream<DynamicTest> ringAndSegmentsNeverChange() throws Exception {
    return new Recording(read("ringway.yml"), read("ringway.txt")).checks();
  }

  private static String read(String name) throws IOException {
    try (InputStream in = RecordedPlacementsTest.class.getResourceAsStream("/placements/" + name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
