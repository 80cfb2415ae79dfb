package dev.ringway.ring;

/** twemproxy's twelve hashes. A constant's name, in lower case, is its name in the file. */
public enum KeyHash {
  ONE_AT_A_TIME,
  MD5,
  CRC16,
  CRC32,
  CRC32A,
  FNV1_64,
  FNV1A_64,
  FNV1_32,
  FNV1A_32,
  HSIEH,
  MURMUR,
  JENKINS
}
