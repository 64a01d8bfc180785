-- A made-up database of schema version 2, for SQLite and PostgreSQL alike. Never edit it: later releases must open it as it is.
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
CREATE TABLE meters (
    device TEXT NOT NULL PRIMARY KEY, epoch BIGINT NOT NULL, heard_ms BIGINT NOT NULL, heard_slot BIGINT NOT NULL,
    alerts BIGINT NOT NULL, time_unix BIGINT NOT NULL DEFAULT 0, changed_ms BIGINT NOT NULL DEFAULT 0,
    former_epoch BIGINT NOT NULL DEFAULT 0, rejection TEXT NOT NULL DEFAULT '',
    state TEXT NOT NULL DEFAULT '', former_state TEXT NOT NULL DEFAULT '');
CREATE INDEX meters_alerted ON meters ((-alerts), device) WHERE alerts > 0;
CREATE INDEX meters_heard ON meters (heard_slot, device) WHERE alerts = 0;
CREATE TABLE accounts (device TEXT NOT NULL, epoch BIGINT NOT NULL, state TEXT NOT NULL, PRIMARY KEY (device, epoch));
CREATE TABLE conflicts (
    device TEXT NOT NULL, epoch BIGINT NOT NULL, topic TEXT NOT NULL, seq BIGINT NOT NULL, digest TEXT NOT NULL,
    payload TEXT NOT NULL, PRIMARY KEY (device, epoch, topic, seq, digest));
CREATE TABLE voids (
    device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL, from_seq BIGINT NOT NULL, to_seq BIGINT NOT NULL,
    PRIMARY KEY (device, epoch, stream, from_seq, to_seq));
CREATE TABLE commands (
    device TEXT NOT NULL, turn BIGINT NOT NULL, command TEXT NOT NULL, queued_ms BIGINT NOT NULL, expires_ms BIGINT NOT NULL,
    tried_ms BIGINT NOT NULL, epoch BIGINT NOT NULL DEFAULT 0, id BIGINT NOT NULL DEFAULT 0, event_seq BIGINT NOT NULL DEFAULT 0,
    forgotten BIGINT NOT NULL DEFAULT 0, result TEXT NOT NULL DEFAULT 'waiting', message TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (device, turn));
CREATE INDEX commands_waiting ON commands (device, turn) WHERE result = 'waiting';
INSERT INTO netmeter_schema VALUES (2, '0123456789ab');
INSERT INTO messages VALUES ('roof', 7, 'statements', 1, NULL, NULL, NULL, NULL, 0, '{"seq":1,"amountDueCents":100}');
INSERT INTO messages VALUES ('roof', 7, 'statements', 2, NULL, NULL, NULL, NULL, 0, '{"seq":2,"amountDueCents":200}');
INSERT INTO streams VALUES ('roof', 7, 'statements', 2, 2, NULL, 2, 0, 0, 0, 0);
INSERT INTO meters VALUES ('roof', 7, 1735690500000, 2892817, 48, 1735690500, 1735680000000, 9, '',
    '{"time":"2025-01-01T00:15:00Z","sent":{"reads":0,"statements":2,"events":0},"firmware":"1.0.0"}', '{"bankCents":0}');
INSERT INTO accounts VALUES ('roof', 9, '{"time":"2024-12-30T00:00:00Z","bankCents":0,"backup":"made-up"}');
INSERT INTO conflicts VALUES ('roof', 7, 'statements', 1, '0123456789abcdef', '{"seq":1,"amountDueCents":150}');
INSERT INTO voids VALUES ('roof', 7, 'statements', 2, 2);
INSERT INTO commands VALUES ('roof', 1, 'close', 1735690000000, 1736290000000, 1735690000000, 7, 1735690000003, 0, 0, 'waiting', '');
