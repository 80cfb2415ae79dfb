package dev.ringway.route;

import dev.ringway.resp.ReplySlot;

/** Where a subscriber's messages go. */
public interface Mailbox {
  /**
   * A slot for one message, to be filled at once.
   *
   * @param behindReplies whether it must wait for the replies that are due, or may overtake them
   */
  ReplySlot forMessage(boolean behindReplies);
}
