// What version 1 of the format leaves in Neo4j after a daemon was killed.
// Never edit this: add a file for the next version.
CREATE (:CCDJob {
  name: 'default', formatVersion: 1, prefix: 'ccd', outlierLabel: 'Odd',
  status: 'weak-structure', warning: 'few trials were valid', lastSyncAt: datetime('2026-12-21T12:00:00Z'),
  nodes: 6, edges: 7, communities: 2, outliers: 1, written: 6,
  modularity: 0.357, mixing: 0.143, meanGamma: 0.083, uncertainShare: 0.167,
  trials: 32, validTrials: 9, remoteTrials: 4,
  nextId: 40, lineage: 'ZJ3QMBN6W2XKTR4YFD7HAC5LVE', serial: 17, commits: 203,
  labels: ['N'], types: ['R'], weight: 'w', customEdges: false,
  matched: ['scope.labels=N', 'scope.types=R', 'scope.weight=w'],
  source: 'plugin', leaseDaemon: true, leaseUntil: datetime('2020-01-01T00:00:30Z'),
  leaseOwner: 'HT6C2RQ5NMW7DXK3BZ4FYJLAPE', leaseHolder: 'graph-1, pid 7',
  leaseHomes: ['P4WN7KD2XQ6RZC3MBT5YHFJLAE', 'graph-1:/var/cache/ccd-sync/job-default']
})
CREATE (:CCDCommunity {job: 'default', id: 7, size: 3, meanGamma: 0.167, conductance: 0.143}),
       (:CCDCommunity {job: 'default', id: 12, size: 3, meanGamma: 0.0, conductance: 0.143})
CREATE (a:N {k: 'a', ccdCommunity: 7, ccdGamma: 0.0, ccdOutlier: false}),
       (b:N {k: 'b', ccdCommunity: 7, ccdGamma: 0.0, ccdOutlier: false}),
       (c:N:Odd {k: 'c', ccdCommunity: 7, ccdGamma: 0.5, ccdOutlier: true, ccdRunnerUp: 12}),
       (x:N {k: 'x', ccdCommunity: 12, ccdGamma: 0.0, ccdOutlier: false}),
       (y:N {k: 'y', ccdCommunity: 12, ccdGamma: 0.0, ccdOutlier: false}),
       (z:N {k: 'z', ccdCommunity: 12, ccdGamma: 0.0, ccdOutlier: false})
CREATE (a)-[:R {w: 1}]->(b), (b)-[:R {w: 1}]->(c), (c)-[:R {w: 1}]->(a), (c)-[:R {w: 1}]->(x),
       (x)-[:R {w: 1}]->(y), (y)-[:R {w: 1}]->(z), (z)-[:R {w: 1}]->(x)
