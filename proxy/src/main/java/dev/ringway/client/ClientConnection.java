package dev.ringway.client;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.ringway.backend.Routing;
import dev.ringway.loop.Account;
import dev.ringway.loop.Chore;
import dev.ringway.loop.Inbox;
import dev.ringway.loop.Loop;
import dev.ringway.loop.Outbox;
import dev.ringway.metrics.PoolCounters;
import dev.ringway.resp.Protocol;
import dev.ringway.resp.ProtocolException;
import dev.ringway.resp.Reply;
import dev.ringway.resp.Request;
import dev.ringway.resp.RequestScanner;
import dev.ringway.route.Caller;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client's socket: takes its requests while there is room, and sends its replies. */
final class ClientConnection implements Account.Holder {
  private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);

  /**
   * Replies are sent without waiting for the rest of their batch once there are this many bytes.
   */
  private static final int WORTH_SENDING = 64 * 1024;

  /** With this much input waiting for servers, the client is left to wait in its socket. */
  private static final int READ_AHEAD = 256 * 1024;

  /** Closing a socket with unread bytes resets it, which can destroy the last replies. */
  private static final long LINGER_NANOS = SECONDS.toNanos(1);

  /** A client that has gone looks like one that has half-closed, until a reply is sent to it. */
  private static final long FAREWELL_NANOS = SECONDS.toNanos(30);

  private enum Phase {
    SERVING,
    /** Serving until the first moment at which nothing is due. */
    DRAINING,
    /** Taking no more requests, and sending the replies that are due. */
    FINISHING,
    /** All is sent, and the client has a moment to close its end. */
    LINGERING,
    CLOSED
  }

  private final ClientLane lane;
  private final Loop loop;
  private final PoolCounters counters;
  private final Channel channel;
  private final Session session;
  private final Account requestAccount;
  private final Account replyAccount;
  private final Chore advance = new Chore(this::advance);
  private final Chore flush = new Chore(this::flush);
  private final RequestScanner scanner = new RequestScanner();
  private final Inbox inbox;
  private final Outbox outbox;
  private final ReplyQueue replies;
  private final Caller caller;
  private final Dispatcher dispatcher;

  private Phase phase = Phase.SERVING;
  private Routing routing;

  /** Whether the inbox may hold whole requests, for which there was no room. */
  private boolean backlogged;

  private boolean reading = true;
  private boolean faulty;
  private @Nullable Future<?> closingTimer;

  ClientConnection(ClientLane lane, Channel channel, Session session, int number) {
    this.lane = lane;
    this.loop = lane.loop();
    this.counters = lane.pool().counters();
    this.channel = channel;
    this.session = session;
    this.routing = lane.pool().routing();
    this.requestAccount = loop.newAccount(this);
    this.replyAccount = loop.newAccount(this);
    this.inbox = new Inbox(requestAccount);
    this.outbox = new Outbox(loop, replyAccount, flush);
    this.replies = new ReplyQueue(loop, lane.slots(), replyAccount, outbox.queued(), advance);
    this.caller = new Caller(number, requestAccount, replyAccount, this::closeAfterReplies);
    this.dispatcher = new Dispatcher(lane, session, caller, replies);
  }

  void open() {
    counters.clientOpened();
    if (!lane.sessions().admit(session, routing.config().listener().maxClients())) {
      counters.clientRejected();
      refuseAndClose("ERR max number of clients reached");
    }
  }

  void received(ByteBuf bytes) {
    counters.bytesIn(bytes.readableBytes());
    session.lastActiveNanos = loop.now();
    if (inbox.buffer() == null) {
      takeRequests(bytes);
      if (bytes.isReadable()) {
        keep(bytes);
      }
    } else {
      keep(bytes);
      takeWaitingRequests();
    }
    paceReading();
  }

  private boolean takesRequests() {
    return phase == Phase.SERVING || phase == Phase.DRAINING;
  }

  private void keep(ByteBuf bytes) {
    if (!takesRequests()) {
      return;
    }
    int limit = session.authenticated ? routing.config().limits().clientInput() : READ_AHEAD;
    if ((long) inbox.size() + bytes.readableBytes() > limit) {
      String setting = session.authenticated ? "max_client_input" : "the limit before AUTH";
      requestAccount.overdraw("too much input is waiting (" + setting + ": " + limit + ")");
    } else {
      inbox.append(bytes, scanner.needed());
    }
  }

  private void takeWaitingRequests() {
    ByteBuf waiting = inbox.buffer();
    if (waiting != null) {
      takeRequests(waiting);
      inbox.trim();
    }
  }

  private void takeRequests(ByteBuf input) {
    followRouting();
    Request request = lane.request();
    int position = input.readerIndex();
    int end = input.writerIndex();
    backlogged = true;
    try {
      while (takesRequests() && replies.hasRoom() && requestAccount.isOpen()) {
        int length =
            scanner.scan(
                input, position, end, routing.requestLimits(session.authenticated), request);
        if (length == RequestScanner.INCOMPLETE) {
          backlogged = false;
          break;
        }
        if (request.count() > 0 && !dispatcher.dispatch(request, routing)) {
          break;
        }
        position += length;
      }
    } catch (ProtocolException violation) {
      faulty = true;
      refuseAndClose("ERR Protocol error: " + violation.problem());
    }
    input.readerIndex(position);
    if (!backlogged || position == end) {
      backlogged = false;
      replies.endBatch();
    }
    request.trim();
    lane.router().trim();
  }

  /** Requests under an old ring finish before any under a new one, which could overtake them. */
  @SuppressWarnings("ReferenceEquality")
  private void followRouting() {
    Routing latest = lane.pool().routing();
    if (latest != routing) {
      if (!latest.placesKeysAs(routing)) {
        replies.raiseBarrier();
      }
      routing = latest;
      dispatcher.applyLimits();
    }
  }

  /**
   * A client that is not reading its replies may be writing a whole pipeline first, and a blocked
   * one may leave, so those are always read. Any other is only waiting for servers.
   */
  private void paceReading() {
    boolean pause =
        backlogged
            && inbox.size() >= READ_AHEAD
            && takesRequests()
            && !outbox.isStalled()
            && !dispatcher.isBlocked();
    if (reading == pause) {
      reading = !pause;
      channel.config().setAutoRead(reading);
    }
  }

  /** Runs at the end of a pass in which replies became ready or the socket took more. */
  private void advance() {
    if (phase == Phase.CLOSED) {
      return;
    }
    try {
      if (backlogged) {
        takeWaitingRequests();
      }
    } catch (RuntimeException | Error unexpected) {
      // A request may be half taken. Closing is the only way never to run it twice.
      close(true);
      throw unexpected;
    }
    if (replies.takeBatchEnded() || outbox.queued().size() >= WORTH_SENDING) {
      flush();
    } else {
      loop.hold(flush);
      paceReading();
    }
  }

  private void flush() {
    flush.endHold();
    if (phase == Phase.CLOSED) {
      return;
    }
    long before = outbox.queued().size();
    outbox.flush(channel);
    counters.bytesOut(before - outbox.queued().size());
    if (backlogged && takesRequests() && replies.hasRoom() && requestAccount.isOpen()) {
      loop.defer(advance);
    }
    paceReading();
    if (phase != Phase.SERVING || caller.inputHasEnded()) {
      considerClosing(before > 0);
    }
  }

  private void considerClosing(boolean progressed) {
    if (phase == Phase.DRAINING && dispatcher.waitsIndefinitely()) {
      dispatcher.abandonWaiting();
      closeAfterReplies();
      return;
    }
    if (phase == Phase.LINGERING || phase == Phase.CLOSED) {
      return;
    }
    boolean idle = inbox.size() == 0 && !dispatcher.isInTransaction();
    boolean noMoreRequests =
        phase == Phase.FINISHING || (caller.inputHasEnded() ? !backlogged : idle);
    if (!noMoreRequests || !replies.isEmpty() || !outbox.isDrained()) {
      if (caller.inputHasEnded() && (progressed || closingTimer == null)) {
        closeAfter(FAREWELL_NANOS);
      }
    } else if (caller.inputHasEnded()) {
      close(false);
    } else {
      linger();
    }
  }

  private void linger() {
    phase = Phase.LINGERING;
    lane.sessions().remove(session);
    dispatcher.close();
    inbox.clear();
    Outbox.endOutput(channel);
    closeAfter(LINGER_NANOS);
  }

  private void closeAfter(long nanos) {
    cancelClosingTimer();
    closingTimer = loop.schedule(() -> close(false), nanos);
  }

  private void cancelClosingTimer() {
    if (closingTimer != null) {
      closingTimer.cancel(false);
    }
  }

  void inputEnded() {
    if (phase == Phase.LINGERING) {
      close(false);
    } else if (phase != Phase.CLOSED) {
      caller.endInput();
      loop.defer(flush);
    }
  }

  void closeWhenIdle() {
    if (phase == Phase.SERVING) {
      phase = Phase.DRAINING;
      loop.defer(flush);
    }
  }

  void closeAfterReplies() {
    if (takesRequests()) {
      phase = Phase.FINISHING;
      loop.defer(flush);
    }
  }

  private void refuseAndClose(String error) {
    replies.reserve(0).fail(error);
    closeAfterReplies();
  }

  @Override
  public void shed(String reason) {
    if (phase == Phase.CLOSED) {
      return;
    }
    LOG.warn("Pool {}: closing client {}: {}", routing.config().name(), session.address(), reason);
    counters.clientShed();
    if (!outbox.isStalled()) {
      // It stands in for the oldest reply that the client has not had.
      channel.writeAndFlush(new Reply.Failure("ERR " + reason).encode(Protocol.RESP2));
    }
    close(true);
  }

  void close(boolean byError) {
    if (phase == Phase.CLOSED) {
      return;
    }
    phase = Phase.CLOSED;
    cancelClosingTimer();
    requestAccount.close();
    replyAccount.close();
    replies.close();
    dispatcher.close();
    inbox.clear();
    outbox.discard();
    lane.sessions().remove(session);
    lane.closed(this);
    counters.clientClosed(byError || faulty);
    channel.close();
  }
}
