package dev.ringway.route;

/** The three things that a client can subscribe to. */
enum Topic {
  CHANNEL(""),
  PATTERN("p"),
  SHARD_CHANNEL("s");

  private final String prefix;

  Topic(String prefix) {
    this.prefix = prefix;
  }

  static Topic of(String commandName) {
    for (Topic topic : values()) {
      if (commandName.equals(topic.subscribe()) || commandName.equals(topic.unsubscribe())) {
        return topic;
      }
    }
    throw new IllegalArgumentException("not a subscription command: " + commandName);
  }

  String subscribe() {
    return prefix + "subscribe";
  }

  String unsubscribe() {
    return prefix + "unsubscribe";
  }
}
