-- A made-up database of schema version 1, for SQLite and PostgreSQL alike. Never edit it: later releases must open it as it is.
CREATE TABLE netmeter_schema (version BIGINT NOT NULL, database_id TEXT NOT NULL);
CREATE TABLE messages (
    device TEXT NOT NULL, epoch BIGINT NOT NULL, topic TEXT NOT NULL, seq BIGINT NOT NULL,
    end_unix BIGINT, delivered_wh BIGINT, received_wh BIGINT, production_wh BIGINT,
    has_rec BIGINT NOT NULL, payload TEXT NOT NULL,
    PRIMARY KEY (device, epoch, topic, seq));
CREATE TABLE lost (
    device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL, from_seq BIGINT NOT NULL, to_seq BIGINT NOT NULL,
    PRIMARY KEY (device, epoch, stream, from_seq, to_seq));
CREATE TABLE streams (
    device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL,
    complete_seq BIGINT NOT NULL, newest_seq BIGINT NOT NULL, due_ms BIGINT, overdue_seq BIGINT NOT NULL,
    awaited_seq BIGINT NOT NULL DEFAULT 0, asked_to_seq BIGINT NOT NULL DEFAULT 0,
    attempts BIGINT NOT NULL DEFAULT 0, retry_ms BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (device, epoch, stream));
CREATE INDEX streams_due ON streams (due_ms) WHERE due_ms IS NOT NULL;
CREATE VIEW reads AS
    SELECT device, epoch, seq, end_unix, delivered_wh, received_wh, production_wh, payload FROM messages WHERE topic = 'reads';
INSERT INTO netmeter_schema VALUES (1, '0123456789ab');
INSERT INTO messages VALUES ('roof', 7, 'reads', 1, 1735690500, 100, 0, 0, 0, '{"v":1,"device":"roof","epoch":7,"seq":1,"end":"2025-01-01T00:15:00Z","deliveredWh":100,"receivedWh":0,"productionWh":0,"periods":{"off":{"deliveredWh":100,"receivedWh":0,"productionWh":0}},"unclassified":{"deliveredWh":0,"receivedWh":0,"productionWh":0},"flags":[],"sig":"2b09a8b6356c55467ecd03cbbb17cc66a1833f03cb07f631ef502d6a6cf8b769"}');
INSERT INTO messages VALUES ('roof', 7, 'reads', 3, 1735692300, 320, 0, 0, 0, '{"v":1,"device":"roof","epoch":7,"seq":3,"end":"2025-01-01T00:45:00Z","deliveredWh":320,"receivedWh":0,"productionWh":0,"periods":{"off":{"deliveredWh":320,"receivedWh":0,"productionWh":0}},"unclassified":{"deliveredWh":0,"receivedWh":0,"productionWh":0},"flags":[],"sig":"8169f0c1497b6f6eef34d5544cb8836d1fe3f19e011c291b011f7bb36951d7c0"}');
INSERT INTO messages VALUES ('roof', 7, 'reads', 5, 1735694100, 555, 0, 0, 0, '{"v":1,"device":"roof","epoch":7,"seq":5,"end":"2025-01-01T01:15:00Z","deliveredWh":555,"receivedWh":0,"productionWh":0,"periods":{"off":{"deliveredWh":555,"receivedWh":0,"productionWh":0}},"unclassified":{"deliveredWh":0,"receivedWh":0,"productionWh":0},"flags":[],"sig":"fa55a3ce278cb32b9b9e3856fddf81ceb7a7b1ee32b9c4bf359ed58f12465020"}');
INSERT INTO lost VALUES ('roof', 7, 'reads', 2, 2);
INSERT INTO streams VALUES ('roof', 7, 'reads', 1, 5, 1735694110000, 5, 0, 0, 0, 0);
