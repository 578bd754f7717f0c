CREATE SCHEMA ets;
CREATE TABLE ets.store (
    version integer NOT NULL,
    refused bigint NOT NULL,
    last_refused timestamp with time zone
);
CREATE TABLE ets.tags (
    tag bytea NOT NULL,
    expires timestamp with time zone
);
INSERT INTO ets.store VALUES (1, 1, '2026-12-21 12:04:13.365719+00');
INSERT INTO ets.tags VALUES ('\xc51ef398a46795330da8c0efb9e2b1dec29416a1da7680b701c4952d227369aa', NULL);
INSERT INTO ets.tags VALUES ('\x8909651c73f7307f8e8f236300193f9bf97af10c2281df475ff9b4c6e7787689', '2126-11-27 12:04:13.304736+00');
INSERT INTO ets.tags VALUES ('\x4abe2f8ed7d44199dead10dcddd9e3dc7f4a8070c7076bd9129797ae7adcc3b1', '2026-12-21 12:04:14.338225+00');
ALTER TABLE ONLY ets.store
    ADD CONSTRAINT store_pkey PRIMARY KEY (version);
ALTER TABLE ONLY ets.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (tag) INCLUDE (expires);
CREATE INDEX expiry ON ets.tags USING btree (expires) WHERE (expires IS NOT NULL);
