package dev.ringway.route;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.backend.PoolLane;
import dev.ringway.backend.Server;
import dev.ringway.backend.ServerLane;
import dev.ringway.command.Command;
import dev.ringway.resp.Protocol;
import dev.ringway.resp.Reply;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** One client's subscriptions, held on every server. */
public final class Subscriber implements PoolLane.Observer {
  /* A script or a keyspace event publishes on whatever server its key is on, so a subscriber must
   * listen on all. Each message is published on one server, and there is one feed for each Redis, so
   * it arrives once. A feed serves one client, which makes PUBLISH's count right across any number
   * of proxies, at the price of one connection for each subscriber and server. */

  /** The names are kept on the heap, to subscribe again after a server's restart. */
  private static final long MOST_NAME_BYTES = 32 * 1024 * 1024;

  private static final long RETRY_NANOS = MILLISECONDS.toNanos(250);

  private final Router router;
  private final PoolLane lane;
  private final Caller caller;
  private final Mailbox mailbox;
  private final Subscriptions subscriptions;
  private final Map<Server, Feed> feeds = new HashMap<>();

  /** Whether messages must wait, so that none comes before its subscription's confirmation. */
  private boolean confirmationIsDue;

  private @Nullable Future<?> retry;

  public Subscriber(Router router, Caller caller, Mailbox mailbox) {
    this.router = router;
    this.lane = router.lane();
    this.caller = caller;
    this.mailbox = mailbox;
    this.subscriptions = new Subscriptions(caller.requests());
  }

  public boolean isSubscribed() {
    return !subscriptions.isEmpty();
  }

  /** Runs one of the six commands that subscribe and unsubscribe. */
  public void change(Request request, Command command, ReplySlot slot) {
    long cost = request.frameLength() + (long) Subscriptions.OVERHEAD_BYTES * request.count();
    Topic topic = Topic.of(command.name());
    boolean adding = command.name().equals(topic.subscribe());
    if (cost + (adding ? subscriptions.bytes() : 0) > MOST_NAME_BYTES) {
      String limit = MOST_NAME_BYTES + " bytes";
      router.refuse(command, slot, "ERR a client's subscriptions may take at most " + limit);
      return;
    }
    List<String> names = new ArrayList<>();
    for (int i = 1; i < request.count(); i++) {
      names.add(request.text(i));
    }
    lane.counters().answeredLocally(command.id(), false);
    if (adding) {
      subscribe(topic, names, slot);
    } else {
      unsubscribe(topic, names.isEmpty() ? subscriptions.all(topic) : names, slot);
    }
  }

  private void subscribe(Topic topic, List<String> names, ReplySlot slot) {
    lane.addObserver(this);
    String shortage = connectAll(Broadcast.live(lane.routing()));
    if (shortage != null) {
      restIfUnused();
      slot.fail(shortage);
      return;
    }
    List<String> added = new ArrayList<>();
    for (String name : names) {
      if (subscriptions.add(topic, name)) {
        added.add(name);
      }
      confirm(slot, topic.subscribe(), new Reply.Bulk(name), topic);
    }
    confirmationIsDue = true;
    tellAll(topic.subscribe(), added)
        .thenAccept(outcomes -> subscribed(topic, added, outcomes, slot));
  }

  private void subscribed(
      Topic topic, List<String> added, List<Feed.Outcome> outcomes, ReplySlot slot) {
    confirmationIsDue = false;
    String error = errorOf(outcomes);
    if (error == null) {
      slot.complete();
      return;
    }
    added.forEach(name -> subscriptions.remove(topic, name));
    List.copyOf(feeds.values()).forEach(feed -> feed.tell(topic.unsubscribe(), added));
    restIfUnused();
    slot.fail(error);
  }

  /** One refusal fails a subscription. Lost servers do only if no other has confirmed it. */
  private static @Nullable String errorOf(List<Feed.Outcome> outcomes) {
    String loss = "ERR no server is available";
    boolean confirmed = false;
    for (Feed.Outcome outcome : outcomes) {
      if (outcome instanceof Feed.Outcome.Refused refused) {
        return refused.error();
      } else if (outcome instanceof Feed.Outcome.Lost lost) {
        loss = lost.error();
      } else {
        confirmed = true;
      }
    }
    return confirmed ? null : loss;
  }

  private void unsubscribe(Topic topic, List<String> names, ReplySlot slot) {
    if (names.isEmpty()) {
      confirm(slot, topic.unsubscribe(), Reply.nil(), topic);
    }
    for (String name : names) {
      subscriptions.remove(topic, name);
      confirm(slot, topic.unsubscribe(), new Reply.Bulk(name), topic);
    }
    tellAll(topic.unsubscribe(), names)
        .thenRun(
            () -> {
              restIfUnused();
              slot.complete();
            });
  }

  private void confirm(ReplySlot slot, String action, Reply name, Topic topic) {
    Reply count = new Reply.Int(subscriptions.count(topic));
    ByteBuf frame =
        new Reply.Push(List.of(new Reply.Bulk(action), name, count)).encode(caller.protocol());
    slot.append(frame, 0, frame.readableBytes());
  }

  /** A feed that is too slow to confirm is dropped, and comes back with the whole list. */
  private CompletableFuture<List<Feed.Outcome>> tellAll(String command, List<String> names) {
    List<CompletableFuture<Feed.Outcome>> outcomes = new ArrayList<>();
    long patience = Math.max(2 * Broadcast.PATIENCE_NANOS, lane.routing().timeoutNanos());
    for (Feed feed : List.copyOf(feeds.values())) {
      feed.tell(command, names);
      outcomes.add(settleWithin(feed, patience));
    }
    return CompletableFuture.allOf(outcomes.toArray(CompletableFuture<?>[]::new))
        .thenApply(done -> outcomes.stream().map(CompletableFuture::join).toList());
  }

  private CompletableFuture<Feed.Outcome> settleWithin(Feed feed, long nanos) {
    Future<?> limit = lane.loop().schedule(feed::close, nanos);
    return feed.settle().whenComplete((outcome, failure) -> limit.cancel(false));
  }

  /** Opens the missing feeds. Gives the error of one that failed for want of pinned links. */
  private @Nullable String connectAll(List<Server> servers) {
    String shortage = null;
    for (Server server : servers) {
      String failure = needsFeed(server) ? connect(lane.lane(server)).failure() : null;
      shortage = failure == null ? shortage : failure;
    }
    return shortage;
  }

  private Feed connect(ServerLane serverLane) {
    Feed feed = new Feed(this, serverLane, caller.replies());
    feeds.put(serverLane.server(), feed);
    feed.open();
    for (Topic topic : Topic.values()) {
      feed.tell(topic.subscribe(), subscriptions.all(topic));
    }
    return feed;
  }

  void deliver(ByteBuf frame, int index, int length) {
    ReplySlot slot = mailbox.forMessage(confirmationIsDue);
    if (caller.protocol() == Protocol.RESP2) {
      slot.complete(frame, index, length);
    } else {
      slot.append(">");
      slot.complete(frame, index + 1, length - 1);
    }
  }

  void lost(Feed feed) {
    if (feeds.remove(feed.server(), feed) && retry == null) {
      retry = lane.loop().schedule(this::reconnect, RETRY_NANOS);
    }
  }

  /** A server that is down is left to {@link #prepare}, which is called before it returns. */
  private void reconnect() {
    retry = null;
    connectToLiveServers();
  }

  private void connectToLiveServers() {
    if (isSubscribed()) {
      connectAll(lane.routing().distinctServers().stream().filter(Server::isUp).toList());
    }
  }

  /** A second feed to the same Redis would deliver each of its messages twice. */
  private boolean needsFeed(Server server) {
    return feeds.keySet().stream().noneMatch(server::isSameRedisAs);
  }

  @Override
  public void routingChanged() {
    List<Server> wanted = lane.routing().servers();
    List<Server> kept = new ArrayList<>();
    for (Feed feed : List.copyOf(feeds.values())) {
      Server server = feed.server();
      // After a change of password or name, the old feed goes on, so that no message is missed.
      boolean gone = server.isRetired() && wanted.stream().noneMatch(server::isSameRedisAs);
      if (gone || kept.stream().anyMatch(server::isSameRedisAs)) {
        feed.close();
      } else {
        kept.add(server);
      }
    }
    connectToLiveServers();
  }

  @Override
  public CompletableFuture<?> prepare(ServerLane joining) {
    Feed feed = feeds.get(joining.server());
    if (feed == null && isSubscribed() && needsFeed(joining.server())) {
      feed = connect(joining);
    }
    return feed == null ? CompletableFuture.completedFuture(null) : feed.settle();
  }

  private void restIfUnused() {
    if (!isSubscribed()) {
      reset();
    }
  }

  /** Ends every subscription, without confirmations. */
  public void reset() {
    lane.removeObserver(this);
    subscriptions.clear();
    List<Feed> open = List.copyOf(feeds.values());
    feeds.clear();
    open.forEach(Feed::close);
    if (retry != null) {
      retry.cancel(false);
      retry = null;
    }
  }
}
