ring_uneven:
  listen: 127.0.0.1:22121
  distribution: ring
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
ring_md5_tag:
  listen: 127.0.0.1:22122
  distribution: ring
  hash: md5
  hash_tag: "{}"
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
ring_50_servers:
  listen: 127.0.0.1:22123
  distribution: ring
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:1 server1
    - 127.0.0.1:7002:1 server2
    - 127.0.0.1:7003:1 server3
    - 127.0.0.1:7004:1 server4
    - 127.0.0.1:7005:1 server5
    - 127.0.0.1:7006:1 server6
    - 127.0.0.1:7007:1 server7
    - 127.0.0.1:7008:1 server8
    - 127.0.0.1:7009:1 server9
    - 127.0.0.1:7010:1 server10
    - 127.0.0.1:7011:1 server11
    - 127.0.0.1:7012:1 server12
    - 127.0.0.1:7013:1 server13
    - 127.0.0.1:7014:1 server14
    - 127.0.0.1:7015:1 server15
    - 127.0.0.1:7016:1 server16
    - 127.0.0.1:7017:1 server17
    - 127.0.0.1:7018:1 server18
    - 127.0.0.1:7019:1 server19
    - 127.0.0.1:7020:1 server20
    - 127.0.0.1:7021:1 server21
    - 127.0.0.1:7022:1 server22
    - 127.0.0.1:7023:1 server23
    - 127.0.0.1:7024:1 server24
    - 127.0.0.1:7025:1 server25
    - 127.0.0.1:7026:1 server26
    - 127.0.0.1:7027:1 server27
    - 127.0.0.1:7028:1 server28
    - 127.0.0.1:7029:1 server29
    - 127.0.0.1:7030:1 server30
    - 127.0.0.1:7031:1 server31
    - 127.0.0.1:7032:1 server32
    - 127.0.0.1:7033:1 server33
    - 127.0.0.1:7034:1 server34
    - 127.0.0.1:7035:1 server35
    - 127.0.0.1:7036:1 server36
    - 127.0.0.1:7037:1 server37
    - 127.0.0.1:7038:1 server38
    - 127.0.0.1:7039:1 server39
    - 127.0.0.1:7040:1 server40
    - 127.0.0.1:7041:1 server41
    - 127.0.0.1:7042:1 server42
    - 127.0.0.1:7043:1 server43
    - 127.0.0.1:7044:1 server44
    - 127.0.0.1:7045:1 server45
    - 127.0.0.1:7046:1 server46
    - 127.0.0.1:7047:1 server47
    - 127.0.0.1:7048:1 server48
    - 127.0.0.1:7049:1 server49
    - 127.0.0.1:7050:1 server50
ring_ejected:
  listen: 127.0.0.1:22124
  distribution: ring
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
segments_uneven:
  listen: 127.0.0.1:22125
  distribution: segments
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
segments_md5_tag:
  listen: 127.0.0.1:22126
  distribution: segments
  hash: md5
  hash_tag: "{}"
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
segments_50_servers:
  listen: 127.0.0.1:22127
  distribution: segments
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:1 server1
    - 127.0.0.1:7002:1 server2
    - 127.0.0.1:7003:1 server3
    - 127.0.0.1:7004:1 server4
    - 127.0.0.1:7005:1 server5
    - 127.0.0.1:7006:1 server6
    - 127.0.0.1:7007:1 server7
    - 127.0.0.1:7008:1 server8
    - 127.0.0.1:7009:1 server9
    - 127.0.0.1:7010:1 server10
    - 127.0.0.1:7011:1 server11
    - 127.0.0.1:7012:1 server12
    - 127.0.0.1:7013:1 server13
    - 127.0.0.1:7014:1 server14
    - 127.0.0.1:7015:1 server15
    - 127.0.0.1:7016:1 server16
    - 127.0.0.1:7017:1 server17
    - 127.0.0.1:7018:1 server18
    - 127.0.0.1:7019:1 server19
    - 127.0.0.1:7020:1 server20
    - 127.0.0.1:7021:1 server21
    - 127.0.0.1:7022:1 server22
    - 127.0.0.1:7023:1 server23
    - 127.0.0.1:7024:1 server24
    - 127.0.0.1:7025:1 server25
    - 127.0.0.1:7026:1 server26
    - 127.0.0.1:7027:1 server27
    - 127.0.0.1:7028:1 server28
    - 127.0.0.1:7029:1 server29
    - 127.0.0.1:7030:1 server30
    - 127.0.0.1:7031:1 server31
    - 127.0.0.1:7032:1 server32
    - 127.0.0.1:7033:1 server33
    - 127.0.0.1:7034:1 server34
    - 127.0.0.1:7035:1 server35
    - 127.0.0.1:7036:1 server36
    - 127.0.0.1:7037:1 server37
    - 127.0.0.1:7038:1 server38
    - 127.0.0.1:7039:1 server39
    - 127.0.0.1:7040:1 server40
    - 127.0.0.1:7041:1 server41
    - 127.0.0.1:7042:1 server42
    - 127.0.0.1:7043:1 server43
    - 127.0.0.1:7044:1 server44
    - 127.0.0.1:7045:1 server45
    - 127.0.0.1:7046:1 server46
    - 127.0.0.1:7047:1 server47
    - 127.0.0.1:7048:1 server48
    - 127.0.0.1:7049:1 server49
    - 127.0.0.1:7050:1 server50
segments_ejected:
  listen: 127.0.0.1:22128
  distribution: segments
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
ring_one_point:
  listen: 127.0.0.1:22129
  distribution: ring
  hash: fnv1a_64
  points_per_server: 1
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
ring_tied_points:
  listen: 127.0.0.1:22130
  distribution: ring
  hash: crc32
  points_per_server: 1000
  servers:
    - 127.0.0.1:7001:3 alpha
    - 127.0.0.1:7002:1 b
    - 127.0.0.1:7003:7 Zulu
    - 127.0.0.1:7004:2 éta
    - 127.0.0.1:7005:5 beta
    - 127.0.0.1:7006:1 shard-10
    - 127.0.0.1:7007:4 shard-9
segments_heavy:
  listen: 127.0.0.1:22131
  distribution: segments
  hash: fnv1a_64
  servers:
    - 127.0.0.1:7001:2147483647 a
    - 127.0.0.1:7002:1000000000 b
    - 127.0.0.1:7003:30000001 c
    - 127.0.0.1:7004:1 d
