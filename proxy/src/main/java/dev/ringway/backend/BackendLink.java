package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.ringway.loop.Account;
import dev.ringway.loop.ByteChain;
import dev.ringway.loop.Chore;
import dev.ringway.loop.Loop;
import dev.ringway.loop.Outbox;
import dev.ringway.metrics.LinkEnd;
import dev.ringway.metrics.ServerCounters;
import dev.ringway.resp.Protocol;
import dev.ringway.resp.ProtocolException;
import dev.ringway.resp.ReplyScanner;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One connection to a server, from its connect to its close. Owned by one event loop. */
public final class BackendLink {
  /* Replies carry no id: position alone pairs them with requests. So a timeout, or any byte that
   * fits no request, closes the link and fails all that is in flight; a late reply then cannot reach
   * the wrong slot. Nothing is ever sent again, and a closed link is never reopened.
   *
   * The link is always read, whatever its clients do, since it is shared. It copies each request,
   * and each slot copies its reply, so no buffer changes hands. */

  /** A server that has made no progress for this long is stalled. */
  private static final long STALL_NANOS = SECONDS.toNanos(1);

  /** Clients that leave take their windows with them, so a stalled link needs its own bounds. */
  private static final int STALLED_REQUESTS = 65_536;

  private static final long STALLED_BYTES = 32 * 1024 * 1024;
  private static final long ALWAYS_AFFORDABLE = 256 * 1024;
  private static final long SHORTEST_CONNECT_WAIT_NANOS = MILLISECONDS.toNanos(250);

  private final ServerLane lane;
  private final Loop loop;
  private final ServerCounters counters;
  private final boolean shared;
  private final Account account;
  private final Chore flush = new Chore(this::flush);
  private final Outbox outbox;
  private final ByteChain output;
  private final InFlight inFlight = new InFlight();
  private final Watchdog watchdog;
  private final QueueGauge queueGauge;

  private LinkState state = new LinkState.Connecting(false);
  private Protocol protocol;
  private ReplyScanner scanner;
  private @Nullable ReplySlot listener;

  /** How many of the oldest requests in flight have been flushed, and so may be answered. */
  private int flushed;

  private long extraPatienceNanos;
  private long lastProgressNanos;
  private long sentAtLastCheck;
  private boolean closeWhenIdle;
  private boolean outputEnds;
  private boolean endedAsAsked;

  BackendLink(ServerLane lane, Protocol protocol, boolean shared) {
    this.lane = lane;
    this.loop = lane.loop();
    this.counters = lane.counters();
    this.protocol = protocol;
    this.shared = shared;
    Supervision supervision = new Supervision();
    this.account = loop.newAccount(supervision);
    this.outbox = new Outbox(loop, account, flush);
    this.output = outbox.queued();
    this.scanner = new ReplyScanner(protocol);
    this.watchdog = new Watchdog(loop, supervision);
    this.queueGauge = new QueueGauge(counters);
    this.lastProgressNanos = loop.now();
    account.limitsItself();
  }

  public Protocol protocol() {
    return protocol;
  }

  public Server server() {
    return lane.server();
  }

  public boolean isClosed() {
    return state instanceof LinkState.Closed;
  }

  /** Sends a request as it is. The slot is filled exactly once, perhaps within this call. */
  public void send(Request request, int commandId, ReplySlot slot) {
    ByteBuf source = request.buffer();
    int length = request.frameLength();
    String refusal = refusal(ByteChain.isShared(source, length) ? 0 : length);
    if (refusal == null) {
      output.share(source, request.frameStart(), length);
      expect(commandId, length, slot);
    } else {
      refuse(commandId, slot, refusal);
    }
  }

  /**
   * Sends, and empties, a chain of whole requests. The slot gets the first one's reply.
   *
   * @return false if nothing was sent, and the slot has failed
   */
  public boolean send(ByteChain requests, int commandId, ReplySlot slot) {
    String refusal = requests.isIntact() ? refusal(0) : "ERR " + account.budgetMessage();
    if (refusal != null) {
      requests.clear();
      refuse(commandId, slot, refusal);
      return false;
    }
    expect(commandId, (int) Math.min(requests.size(), Integer.MAX_VALUE), slot);
    requests.moveTo(output);
    return true;
  }

  /** Expects one more reply to the bytes that were sent last, if they held several requests. */
  public void expectAnother(int commandId, ReplySlot slot) {
    if (state instanceof LinkState.Closed closed) {
      refuse(commandId, slot, closed.error());
    } else {
      expect(commandId, 0, slot);
    }
  }

  private @Nullable String refusal(int bytes) {
    if (state instanceof LinkState.Closed closed) {
      return closed.error();
    }
    long held = account.held() + bytes;
    if (held > ALWAYS_AFFORDABLE && !account.canAfford(bytes)) {
      return server().error(account.budgetMessage());
    }
    if ((held > STALLED_BYTES || inFlight.size() >= STALLED_REQUESTS) && isStalled()) {
      return server().error("it is not answering, and too many requests wait for it");
    }
    return null;
  }

  private void refuse(int commandId, ReplySlot slot, String error) {
    counters.request(commandId, 0);
    lane.countFailure(commandId);
    slot.fail(error);
  }

  private void expect(int commandId, int bytes, ReplySlot slot) {
    long now = loop.now();
    if (inFlight.isEmpty()) {
      lastProgressNanos = now;
    }
    inFlight.add(slot, commandId, bytes, now);
    counters.request(commandId, bytes);
    loop.defer(flush);
  }

  /** Reads replies in another protocol from now on. The caller sends the HELLO. */
  public void switchProtocol(Protocol next) {
    protocol = next;
    scanner = new ReplyScanner(next);
  }

  /** Ends the use of a pinned link that owes no reply and has no state left on the server. */
  public void giveBack() {
    allowExtraTime(0);
    lane.takeBack(this);
  }

  /** Adds a blocking command's own time to the timeout; {@link Long#MAX_VALUE} waits for ever. */
  public void allowExtraTime(long nanos) {
    extraPatienceNanos = nanos;
    watchdog.disarm();
  }

  /**
   * Makes this a subscriber's link, on which every frame goes to one slot, again and again. The
   * slot fails once, when the link does.
   */
  public void listen(ReplySlot everyFrame) {
    if (state instanceof LinkState.Closed closed) {
      everyFrame.fail(closed.error());
    } else {
      listener = everyFrame;
    }
  }

  /** Sends a request whose answers go to the slot given to {@link #listen}. */
  public void tell(Request request) {
    if (account.held() > STALLED_BYTES) {
      fail(Failure.TIMED_OUT);
    } else if (!isClosed()) {
      output.append(request.buffer(), request.frameStart(), request.frameLength());
      loop.defer(flush);
    }
  }

  /** Half-closes after what is queued, so that the server answers at once or not at all. */
  public void endOutput() {
    outputEnds = true;
    loop.defer(flush);
  }

  /** Whether the server closed the link in answer to {@link #endOutput}. */
  public boolean endedAsAsked() {
    return endedAsAsked;
  }

  void connect(boolean suspect, CompletableFuture<Connector.Opened> attempt) {
    state = new LinkState.Connecting(suspect);
    attempt.whenComplete(
        (opened, failure) -> {
          if (opened == null) {
            fail(Failure.of(failure));
          } else if (isClosed() || !opened.channel().isActive()) {
            opened.connection().closeAsync();
            fail(Failure.CLOSED);
          } else {
            connected(opened);
          }
        });
  }

  private void connected(Connector.Opened opened) {
    Relay.install(opened, this, loop);
    state = new LinkState.Ready(opened.channel());
    counters.linkOpened();
    lastProgressNanos = loop.now();
    watchdog.disarm();
    loop.defer(flush);
  }

  private void flush() {
    if (state instanceof LinkState.Ready ready) {
      flushed = inFlight.size();
      noteSending(ready.channel(), loop.now());
      outbox.flush(ready.channel());
      sentAtLastCheck = outbox.sent(ready.channel());
      if (outputEnds && outbox.isDrained()) {
        Outbox.endOutput(ready.channel());
      }
    }
    if (!isClosed()) {
      queueGauge.show(inFlight, flushed);
      watchdog.arm();
    }
  }

  void received(ByteBuf bytes) {
    long now = loop.now();
    lastProgressNanos = now;
    counters.replyBytes(bytes.readableBytes());
    int position = bytes.readerIndex();
    int end = bytes.writerIndex();
    try {
      while (position < end && !isClosed()) {
        position = relay(bytes, position, end, now);
      }
    } catch (ProtocolException garbage) {
      fail(new Failure(Failure.Kind.MISBEHAVED, "it sent " + garbage.problem()));
    }
    if (!isClosed()) {
      queueGauge.show(inFlight, flushed);
      if (closeWhenIdle && inFlight.isEmpty()) {
        close();
      }
    }
  }

  /** Passes on one reply, or the part of it that is here, and returns where that ends. */
  private int relay(ByteBuf bytes, int from, int end, long now) throws ProtocolException {
    ReplySlot slot = flushed > 0 ? inFlight.oldest() : listener;
    if (slot == null) {
      throw new ProtocolException("a reply that nobody asked for");
    }
    int replyEnd = scanner.scan(bytes, from, end);
    if (replyEnd == ReplyScanner.INCOMPLETE) {
      slot.append(bytes, from, end - from);
      return end;
    }
    if (flushed > 0) {
      // A blocking command's wait says nothing of the server's speed.
      long latency = extraPatienceNanos > 0 ? ServerCounters.UNTIMED : now - inFlight.oldestSince();
      counters.reply(inFlight.oldestCommand(), scanner.wasError(), latency);
      inFlight.remove();
      if (--flushed == 0 || replyEnd == end) {
        server().health().served();
      }
    }
    slot.complete(bytes, from, replyEnd - from);
    return replyEnd;
  }

  /** Closes once every reply has come. */
  void retire() {
    closeWhenIdle = true;
    if (inFlight.isEmpty() && listener == null) {
      close();
    }
  }

  /** Closes now, through no fault of the server. What is in flight fails. */
  public void close() {
    close("the proxy closed its connection");
  }

  void close(String reason) {
    if (!isClosed()) {
      shut(reason, LinkEnd.CLEAN).run();
    }
  }

  void fail(Failure failure) {
    if (isClosed()) {
      return;
    }
    boolean connecting = state instanceof LinkState.Connecting;
    if (connecting) {
      counters.connectFailed();
    }
    endedAsAsked = outputEnds && !connecting && failure.kind() == Failure.Kind.CLOSED;
    boolean blamed = !inFlight.isEmpty() && isServersFault(failure, connecting);
    long since = blamed ? inFlight.oldestSince() : 0;
    Runnable failSlots = shut(failure.text(), failure.linkEnd());
    CompletableFuture<?> noted =
        blamed ? server().health().failed(failure, since, connecting) : null;
    if (noted == null || noted.isDone()) {
      failSlots.run();
    } else {
      // A client that retries as soon as it sees the error must find the new ring.
      noted.whenCompleteAsync((done, ignored) -> failSlots.run(), loop);
    }
  }

  private boolean isServersFault(Failure failure, boolean connecting) {
    return switch (failure.kind()) {
      case LOCAL -> false;
      case UNREACHABLE, TIMED_OUT -> true;
      // One client's blocking calls may use up the server's client slots. That must not eject it.
      case CLOSED, MISBEHAVED -> !endedAsAsked && (shared || !connecting);
    };
  }

  /** Ends the link, and returns the step that fails its slots. */
  private Runnable shut(String reason, LinkEnd end) {
    LinkState before = state;
    String error = server().error(reason);
    state = new LinkState.Closed(error);
    watchdog.disarm();
    account.close();
    outbox.discard();
    queueGauge.clear();
    lane.closed(this);
    if (before instanceof LinkState.Ready ready) {
      counters.linkClosed(end);
      closeSocket(ready.channel());
    }
    return () -> failSlots(error);
  }

  private void closeSocket(Channel channel) {
    if (!inFlight.isEmpty() && channel.isActive()) {
      // A reset drops what the kernel has not sent: a failed request must not arrive much later.
      channel.config().setOption(ChannelOption.SO_LINGER, 0);
    }
    channel.close();
  }

  private void failSlots(String error) {
    while (!inFlight.isEmpty()) {
      lane.countFailure(inFlight.oldestCommand());
      inFlight.remove().fail(error);
    }
    if (listener != null) {
      listener.fail(error);
    }
  }

  private boolean isStalled() {
    return !inFlight.isEmpty() && silence(loop.now()) >= STALL_NANOS;
  }

  /** The time since a byte was received, or a byte of the oldest request was sent. */
  private long silence(long now) {
    if (state instanceof LinkState.Ready ready && outbox.isStalled()) {
      noteSending(ready.channel(), now);
    }
    return now - lastProgressNanos;
  }

  private void noteSending(Channel channel, long now) {
    long sent = outbox.sent(channel);
    if (sent > sentAtLastCheck && !inFlight.isEmpty() && sentAtLastCheck < inFlight.oldestEnd()) {
      lastProgressNanos = now;
    }
    sentAtLastCheck = sent;
  }

  private final class Supervision implements Watchdog.Subject, Account.Holder {
    @Override
    public long nanosLeft(long now) {
      long timeout = lane.timeoutNanos();
      if (timeout == 0 || inFlight.isEmpty()) {
        return Watchdog.NO_DEADLINE;
      }
      if (state instanceof LinkState.Connecting connecting) {
        long patience = Math.max(timeout, SHORTEST_CONNECT_WAIT_NANOS);
        return connecting.suspect() ? patience - silence(now) : Watchdog.NO_DEADLINE;
      }
      boolean forEver = extraPatienceNanos > Long.MAX_VALUE / 2;
      return forEver ? Watchdog.NO_DEADLINE : timeout + extraPatienceNanos - silence(now);
    }

    @Override
    public void expire() {
      fail(Failure.TIMED_OUT);
    }

    @Override
    public void shed(String reason) {
      close(reason);
    }

    @Override
    public boolean mayBeShed() {
      return isStalled();
    }
  }
}
