package dev.ringway.command;

/** How many arguments a command takes, its name included. */
record Arity(int least, int most) {
  static Arity exactly(int count) {
    return new Arity(count, count);
  }

  static Arity atLeast(int count) {
    return new Arity(count, Integer.MAX_VALUE);
  }

  /** The narrowest arity that accepts all that either does. */
  Arity or(Arity other) {
    return new Arity(Math.min(least, other.least), Math.max(most, other.most));
  }
}
