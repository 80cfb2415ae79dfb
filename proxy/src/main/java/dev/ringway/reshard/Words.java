package dev.ringway.reshard;

import java.util.Locale;

/** Figures and keys, for the operator. */
final class Words {
  private static final int LONGEST_KEY = 80;

  private Words() {}

  static String count(long count, String noun) {
    String plural = noun.endsWith("xy") ? noun.replace("xy", "xies") : noun + "s";
    return String.format(Locale.ROOT, "%,d %s", count, count == 1 ? noun : plural);
  }

  /** As redis-cli would show a key, and cut short. */
  static String quote(String key) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < Math.min(key.length(), LONGEST_KEY); i++) {
      char next = key.charAt(i);
      boolean plain = next >= ' ' && next <= '~' && next != '"' && next != '\\';
      quoted.append(plain ? String.valueOf(next) : String.format("\\x%02x", (int) next));
    }
    return quoted.append(key.length() > LONGEST_KEY ? "...\"" : "\"").toString();
  }
}
