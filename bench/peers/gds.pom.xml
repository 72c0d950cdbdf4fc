<?xml version="1.0" encoding="UTF-8"?>
<!-- The parts of Neo4j Graph Data Science (GPLv3) that make a plugin. It is a benchmark peer only. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>ccdsync</groupId>
  <artifactId>gds-peer</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <properties>
    <gds.version>2.13.9</gds.version>
  </properties>
  <dependencies>
    <dependency><groupId>org.neo4j.gds</groupId><artifactId>proc</artifactId><version>${gds.version}</version></dependency>
    <dependency><groupId>org.neo4j.gds</groupId><artifactId>opengds-extension</artifactId><version>${gds.version}</version></dependency>
    <dependency><groupId>org.neo4j.gds</groupId><artifactId>open-write-services</artifactId><version>${gds.version}</version></dependency>
    <dependency><groupId>org.neo4j.gds</groupId><artifactId>open-model-catalog</artifactId><version>${gds.version}</version></dependency>
  </dependencies>
</project>
