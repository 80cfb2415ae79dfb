package dev.ringway.reshard;

import java.util.Optional;

/**
 * What a proxy says of itself in a connection's name, for the mover to read in {@code CLIENT LIST}.
 * A link carries only the proxy's id, and a control connection all three parts.
 *
 * @param plan the plan in its file, or {@link #NOTHING}
 * @param receipt the latest state for which every earlier request has finished, or {@link #NOTHING}
 */
record Badge(String proxy, String plan, String receipt) {
  static final String NOTHING = "-";

  private static final String LINK = "ringway";
  private static final String CONTROL = "ringway-control";

  /** Keeps what Redis allows in a name, but for the separator. */
  static String printable(String text) {
    return text.replaceAll("[^!-~]|/", "_");
  }

  static String receipt(Marker marker, String holdToken) {
    return marker.generation() + "." + marker.step() + "." + holdToken;
  }

  static String linkName(String proxy) {
    return LINK + "/" + proxy;
  }

  String controlName() {
    return String.join("/", CONTROL, proxy, plan, receipt);
  }

  /** A link gives a badge with an empty plan, and a stranger none. */
  static Optional<Badge> parse(String connectionName) {
    String[] parts = connectionName.split("/", -1);
    if (parts[0].equals(CONTROL) && parts.length >= 4) {
      return Optional.of(new Badge(parts[1], parts[2], parts[3]));
    }
    if (parts[0].equals(LINK) && parts.length >= 2) {
      return Optional.of(new Badge(parts[1], "", NOTHING));
    }
    return Optional.empty();
  }

  boolean isOfLink() {
    return plan.isEmpty();
  }

  /** Whether the receipt is for this marker's step or a later one. */
  boolean hasReached(Marker marker) {
    String[] parts = receipt.split("\\.", -1);
    return parts.length == 3
        && parts[0].equals(Long.toString(marker.generation()))
        && parts[1].matches("[0-9]{1,9}")
        && Integer.parseInt(parts[1]) >= marker.step();
  }
}
