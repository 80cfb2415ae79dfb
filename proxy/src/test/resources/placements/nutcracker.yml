ketama_one_at_a_time:
  listen: 127.0.0.1:15429
  redis: true
  distribution: ketama
  hash: one_at_a_time
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_one_at_a_time:
  listen: 127.0.0.1:16920
  redis: true
  distribution: modula
  hash: one_at_a_time
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_md5:
  listen: 127.0.0.1:16032
  redis: true
  distribution: ketama
  hash: md5
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_md5:
  listen: 127.0.0.1:19003
  redis: true
  distribution: modula
  hash: md5
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_crc16:
  listen: 127.0.0.1:15447
  redis: true
  distribution: ketama
  hash: crc16
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_crc16:
  listen: 127.0.0.1:14444
  redis: true
  distribution: modula
  hash: crc16
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_crc32:
  listen: 127.0.0.1:10014
  redis: true
  distribution: ketama
  hash: crc32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_crc32:
  listen: 127.0.0.1:12657
  redis: true
  distribution: modula
  hash: crc32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_crc32a:
  listen: 127.0.0.1:20325
  redis: true
  distribution: ketama
  hash: crc32a
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_crc32a:
  listen: 127.0.0.1:16994
  redis: true
  distribution: modula
  hash: crc32a
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_fnv1_64:
  listen: 127.0.0.1:11301
  redis: true
  distribution: ketama
  hash: fnv1_64
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_fnv1_64:
  listen: 127.0.0.1:18618
  redis: true
  distribution: modula
  hash: fnv1_64
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_fnv1a_64:
  listen: 127.0.0.1:13300
  redis: true
  distribution: ketama
  hash: fnv1a_64
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_fnv1a_64:
  listen: 127.0.0.1:10228
  redis: true
  distribution: modula
  hash: fnv1a_64
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_fnv1_32:
  listen: 127.0.0.1:19050
  redis: true
  distribution: ketama
  hash: fnv1_32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_fnv1_32:
  listen: 127.0.0.1:13486
  redis: true
  distribution: modula
  hash: fnv1_32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_fnv1a_32:
  listen: 127.0.0.1:14972
  redis: true
  distribution: ketama
  hash: fnv1a_32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_fnv1a_32:
  listen: 127.0.0.1:12230
  redis: true
  distribution: modula
  hash: fnv1a_32
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_hsieh:
  listen: 127.0.0.1:20429
  redis: true
  distribution: ketama
  hash: hsieh
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_hsieh:
  listen: 127.0.0.1:20905
  redis: true
  distribution: modula
  hash: hsieh
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_murmur:
  listen: 127.0.0.1:11267
  redis: true
  distribution: ketama
  hash: murmur
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_murmur:
  listen: 127.0.0.1:14391
  redis: true
  distribution: modula
  hash: murmur
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_jenkins:
  listen: 127.0.0.1:11472
  redis: true
  distribution: ketama
  hash: jenkins
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_jenkins:
  listen: 127.0.0.1:15479
  redis: true
  distribution: modula
  hash: jenkins
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_25_servers:
  listen: 127.0.0.1:20237
  redis: true
  distribution: ketama
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:12667:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
ketama_50_servers:
  listen: 127.0.0.1:21222
  redis: true
  distribution: ketama
  hash: md5
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:12667:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
    - 127.0.0.1:16979:1 server26
    - 127.0.0.1:17181:1 server27
    - 127.0.0.1:12933:1 server28
    - 127.0.0.1:20891:1 server29
    - 127.0.0.1:12444:1 server30
    - 127.0.0.1:18355:1 server31
    - 127.0.0.1:11661:1 server32
    - 127.0.0.1:20508:1 server33
    - 127.0.0.1:15285:1 server34
    - 127.0.0.1:11122:1 server35
    - 127.0.0.1:15037:1 server36
    - 127.0.0.1:17301:1 server37
    - 127.0.0.1:14637:1 server38
    - 127.0.0.1:17629:1 server39
    - 127.0.0.1:18420:1 server40
    - 127.0.0.1:18013:1 server41
    - 127.0.0.1:20823:1 server42
    - 127.0.0.1:21309:1 server43
    - 127.0.0.1:15080:1 server44
    - 127.0.0.1:18150:1 server45
    - 127.0.0.1:14392:1 server46
    - 127.0.0.1:21821:1 server47
    - 127.0.0.1:21885:1 server48
    - 127.0.0.1:20925:1 server49
    - 127.0.0.1:19579:1 server50
ketama_unnamed:
  listen: 127.0.0.1:15072
  redis: true
  distribution: ketama
  servers:
    - 127.165.132.1:11211:2
    - 127.0.0.1:12667:1
    - /tmp/redis6158999343895131704/redis.sock:3
    - /tmp/redis2946437032895774294/redis.sock:1 named-socket
    - localhost:10367:2
ketama_tag:
  listen: 127.0.0.1:16060
  redis: true
  distribution: ketama
  hash_tag: "{}"
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_same_tag:
  listen: 127.0.0.1:15957
  redis: true
  distribution: ketama
  hash_tag: "$$"
  hash: murmur
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_heavy:
  listen: 127.0.0.1:17988
  redis: true
  distribution: ketama
  servers:
    - 127.165.132.1:11211:30000 a
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:17001 c
    - 127.0.0.1:13401:999 d
ketama_long_names:
  listen: 127.0.0.1:16711
  redis: true
  distribution: ketama
  servers:
    - 127.165.132.1:11211:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
    - 127.0.0.1:12667:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnb
    - 127.0.0.1:19849:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnna
ketama_ejected:
  listen: 127.0.0.1:18456
  redis: true
  distribution: ketama
  auto_eject_hosts: true
  server_failure_limit: 1
  server_retry_timeout: 600000
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:15337:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
ketama_26_servers_one_ejected:
  listen: 127.0.0.1:15384
  redis: true
  distribution: ketama
  auto_eject_hosts: true
  server_failure_limit: 1
  server_retry_timeout: 600000
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:15337:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
    - 127.0.0.1:16979:1 server26
modula_25_servers:
  listen: 127.0.0.1:14421
  redis: true
  distribution: modula
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:12667:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
modula_50_servers:
  listen: 127.0.0.1:12033
  redis: true
  distribution: modula
  hash: md5
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:12667:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
    - 127.0.0.1:16979:1 server26
    - 127.0.0.1:17181:1 server27
    - 127.0.0.1:12933:1 server28
    - 127.0.0.1:20891:1 server29
    - 127.0.0.1:12444:1 server30
    - 127.0.0.1:18355:1 server31
    - 127.0.0.1:11661:1 server32
    - 127.0.0.1:20508:1 server33
    - 127.0.0.1:15285:1 server34
    - 127.0.0.1:11122:1 server35
    - 127.0.0.1:15037:1 server36
    - 127.0.0.1:17301:1 server37
    - 127.0.0.1:14637:1 server38
    - 127.0.0.1:17629:1 server39
    - 127.0.0.1:18420:1 server40
    - 127.0.0.1:18013:1 server41
    - 127.0.0.1:20823:1 server42
    - 127.0.0.1:21309:1 server43
    - 127.0.0.1:15080:1 server44
    - 127.0.0.1:18150:1 server45
    - 127.0.0.1:14392:1 server46
    - 127.0.0.1:21821:1 server47
    - 127.0.0.1:21885:1 server48
    - 127.0.0.1:20925:1 server49
    - 127.0.0.1:19579:1 server50
modula_unnamed:
  listen: 127.0.0.1:11694
  redis: true
  distribution: modula
  servers:
    - 127.165.132.1:11211:2
    - 127.0.0.1:12667:1
    - /tmp/redis6158999343895131704/redis.sock:3
    - /tmp/redis2946437032895774294/redis.sock:1 named-socket
    - localhost:10367:2
modula_tag:
  listen: 127.0.0.1:16498
  redis: true
  distribution: modula
  hash_tag: "{}"
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_same_tag:
  listen: 127.0.0.1:14311
  redis: true
  distribution: modula
  hash_tag: "$$"
  hash: murmur
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_heavy:
  listen: 127.0.0.1:18556
  redis: true
  distribution: modula
  servers:
    - 127.165.132.1:11211:30000 a
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:17001 c
    - 127.0.0.1:13401:999 d
modula_long_names:
  listen: 127.0.0.1:18747
  redis: true
  distribution: modula
  servers:
    - 127.165.132.1:11211:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
    - 127.0.0.1:12667:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnb
    - 127.0.0.1:19849:1 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnna
modula_ejected:
  listen: 127.0.0.1:18671
  redis: true
  distribution: modula
  auto_eject_hosts: true
  server_failure_limit: 1
  server_retry_timeout: 600000
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:15337:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
    - 127.0.0.1:10367:5 beta
    - 127.0.0.1:16362:1 shard-10
    - 127.0.0.1:18656:4 shard-9
modula_26_servers_one_ejected:
  listen: 127.0.0.1:20877
  redis: true
  distribution: modula
  auto_eject_hosts: true
  server_failure_limit: 1
  server_retry_timeout: 600000
  servers:
    - 127.165.132.1:11211:1 server1
    - 127.0.0.1:15337:1 server2
    - 127.0.0.1:19849:1 server3
    - 127.0.0.1:13401:1 server4
    - 127.0.0.1:10367:1 server5
    - 127.0.0.1:16362:1 server6
    - 127.0.0.1:18656:1 server7
    - 127.0.0.1:20343:1 server8
    - 127.0.0.1:21473:1 server9
    - 127.0.0.1:10848:1 server10
    - 127.0.0.1:21943:1 server11
    - 127.0.0.1:21804:1 server12
    - 127.0.0.1:15695:1 server13
    - 127.0.0.1:21020:1 server14
    - 127.0.0.1:19099:1 server15
    - 127.0.0.1:12383:1 server16
    - 127.0.0.1:17607:1 server17
    - 127.0.0.1:21882:1 server18
    - 127.0.0.1:19457:1 server19
    - 127.0.0.1:11651:1 server20
    - 127.0.0.1:18062:1 server21
    - 127.0.0.1:10293:1 server22
    - 127.0.0.1:14466:1 server23
    - 127.0.0.1:15339:1 server24
    - 127.0.0.1:21819:1 server25
    - 127.0.0.1:16979:1 server26
random:
  listen: 127.0.0.1:11570
  redis: true
  distribution: random
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:12667:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
random_ejected:
  listen: 127.0.0.1:16968
  redis: true
  distribution: random
  auto_eject_hosts: true
  server_failure_limit: 1
  server_retry_timeout: 600000
  servers:
    - 127.165.132.1:11211:3 alpha
    - 127.0.0.1:15337:1 b
    - 127.0.0.1:19849:7 Zulu
    - 127.0.0.1:13401:2 éta
