package dev.ringway.testing;

import java.util.List;

/** A RESP3 push message. */
public record RespPush(List<Object> elements) {}
