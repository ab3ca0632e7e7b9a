BEGIN TRANSACTION;
CREATE TABLE crowdroute_format (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT crowdroute_format_pkc PRIMARY KEY (version_num)
);
INSERT INTO "crowdroute_format" VALUES('1');
CREATE TABLE facts (
	name TEXT NOT NULL,
	value TEXT NOT NULL,
	PRIMARY KEY (name)
);
INSERT INTO "facts" VALUES('geographic','false');
INSERT INTO "facts" VALUES('last_round','{"number": 2, "started_at": "2030-05-01T09:15:00Z", "seconds": 0.0, "tasks": 5, "workers": 4, "offered": 0, "withdrawn": 0, "lapsed": 1, "held": 0, "outdated": 0}');
INSERT INTO "facts" VALUES('dispatcher','{"at": 31730955.0, "watched": 13.271953015715708, "wanted": 6.230406264571239, "brought": 0.0, "wanted_in_long_run": 7.673515656873105, "brought_in_long_run": 0.0, "planned": 6.4516054814998345, "planned_minutes": 110.77408222249751}');
CREATE TABLE ledger (
	"key" INTEGER NOT NULL,
	visit INTEGER NOT NULL,
	task INTEGER NOT NULL,
	worker INTEGER NOT NULL,
	base_reward DOUBLE NOT NULL,
	rate_per_km DOUBLE NOT NULL,
	km DOUBLE NOT NULL,
	paid_at DOUBLE NOT NULL,
	pay_cents BIGINT NOT NULL,
	PRIMARY KEY ("key"),
	CONSTRAINT paid_once_for_a_visit UNIQUE (visit),
	CONSTRAINT paid_once_for_a_task UNIQUE (task, worker),
	CONSTRAINT pay_is_not_negative CHECK (pay_cents >= 0),
	FOREIGN KEY(visit) REFERENCES visits ("key"),
	FOREIGN KEY(task) REFERENCES tasks ("key"),
	FOREIGN KEY(worker) REFERENCES workers ("key")
);
INSERT INTO "ledger" VALUES(1,1,1,1,2.0,1.0,1.0,1903856400.0,300);
INSERT INTO "ledger" VALUES(2,4,1,2,2.0,1.0,2.0,1903856400.0,400);
CREATE TABLE photos (
	visit INTEGER NOT NULL,
	content BLOB NOT NULL,
	PRIMARY KEY (visit),
	FOREIGN KEY(visit) REFERENCES visits ("key")
);
INSERT INTO "photos" VALUES(1,X'FFD8FF612070686F746F');
CREATE TABLE readings (
	visit INTEGER NOT NULL,
	numbers TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	text TEXT,
	photo_type TEXT,
	lat_or_x DOUBLE,
	lon_or_y DOUBLE,
	km_from_task DOUBLE,
	flagged BOOLEAN NOT NULL,
	PRIMARY KEY (visit),
	FOREIGN KEY(visit) REFERENCES visits ("key")
);
INSERT INTO "readings" VALUES(1,'{"db": 61.5}','9f1e620e99493506770e37681e552cc7','It''s loud','image/jpeg',1.0,0.0,0.0,0);
INSERT INTO "readings" VALUES(4,'{"db": 64.0}','ae203c6daddeba2c1959740ca82a3213',NULL,NULL,-1.0,0.0,2.0,1);
CREATE TABLE receipts (
	owner BIGINT NOT NULL,
	"key" TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	answer TEXT NOT NULL,
	made_at DOUBLE NOT NULL,
	PRIMARY KEY (owner, "key")
);
INSERT INTO "receipts" VALUES(0,'first','1dfc9ae5911d2ecdec28ce86469fe778','{"number": 1, "started_at": "2030-05-01T09:00:00Z", "seconds": 0.0, "tasks": 7, "workers": 5, "offered": 7, "withdrawn": 0, "lapsed": 0, "held": 0, "outdated": 0}',1903856400.0);
CREATE TABLE tasks (
	"key" INTEGER NOT NULL,
	id TEXT NOT NULL,
	state TEXT NOT NULL,
	skills TEXT NOT NULL,
	extra TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	lat_or_x DOUBLE NOT NULL,
	lon_or_y DOUBLE NOT NULL,
	base_reward DOUBLE NOT NULL,
	rate_per_km DOUBLE NOT NULL,
	duration_min DOUBLE NOT NULL,
	posted_at DOUBLE NOT NULL,
	earliest DOUBLE,
	latest DOUBLE,
	workers_needed INTEGER NOT NULL,
	completed INTEGER NOT NULL,
	PRIMARY KEY ("key"),
	CONSTRAINT one_task_for_an_id UNIQUE (id),
	CONSTRAINT no_more_than_needed CHECK (completed <= workers_needed),
	CONSTRAINT task_state CHECK (state IN ('open', 'done', 'expired', 'cancelled'))
);
INSERT INTO "tasks" VALUES(1,'007','done','camera','{"measure": "db", "tolerance": "3"}','f3441393961029caf49a6f020bfb956b',1.0,0.0,2.0,1.0,0.0,1903856400.0,NULL,NULL,2,2);
INSERT INTO "tasks" VALUES(2,'Bridge','open','','{}','5007f26d359f16c480787a37b51599a9',2.0,0.0,1.25,1.0,0.0,1903856400.0,NULL,NULL,1,0);
INSERT INTO "tasks" VALUES(3,'Gate','open','','{}','b10723e0d4a78e447f016f1681247697',4.0,0.0,0.0,0.5,5.0,1903856400.0,1903856400.0,1903888800.0,1,0);
INSERT INTO "tasks" VALUES(4,'Declined','open','','{}','2235b091e4c2194171bc778dac5745a0',51.0,0.0,0.0,1.0,0.0,1903856400.0,NULL,NULL,1,0);
INSERT INTO "tasks" VALUES(5,'Lapsed','open','','{}','5969739f3e453056239f9a1ba7ad2ac7',101.0,0.0,0.0,1.0,0.0,1903856400.0,NULL,NULL,1,0);
INSERT INTO "tasks" VALUES(6,'Cancelled','cancelled','','{}','44bf3789ad7ea0799d1b9ba1b351f414',151.0,0.0,0.0,1.0,0.0,1903856400.0,NULL,NULL,1,0);
INSERT INTO "tasks" VALUES(7,'Expired','expired','','{}','533841b3a2ce414c5314d581418b5543',900.0,0.0,0.0,1.0,0.0,1903856400.0,NULL,1903856700.0,1,0);
CREATE TABLE visits (
	"key" INTEGER NOT NULL,
	task INTEGER NOT NULL,
	worker INTEGER NOT NULL,
	state TEXT NOT NULL,
	period INTEGER NOT NULL,
	km DOUBLE NOT NULL,
	minutes DOUBLE NOT NULL,
	offered_at DOUBLE NOT NULL,
	pay_cents BIGINT NOT NULL,
	lapses_at DOUBLE,
	accepted_at DOUBLE,
	starts_at DOUBLE,
	ended_at DOUBLE,
	PRIMARY KEY ("key"),
	CONSTRAINT visit_state CHECK (state IN ('offered', 'accepted', 'completed', 'declined', 'lapsed', 'cancelled')),
	CONSTRAINT ended_or_live CHECK ((ended_at IS NULL) = (state IN ('offered', 'accepted'))),
	FOREIGN KEY(task) REFERENCES tasks ("key"),
	FOREIGN KEY(worker) REFERENCES workers ("key")
);
INSERT INTO "visits" VALUES(1,1,1,'completed',0,1.0,12.0,1903856400.0,300,1903860720.0,1903856400.0,1903857120.0,1903856400.0);
INSERT INTO "visits" VALUES(2,2,1,'accepted',0,1.0,12.0,1903856400.0,225,1903860720.0,1903856400.0,1903857120.0,NULL);
INSERT INTO "visits" VALUES(3,3,1,'offered',0,2.0,24.0,1903856400.0,100,NULL,NULL,NULL,NULL);
INSERT INTO "visits" VALUES(4,1,2,'completed',0,2.0,24.0,1903856400.0,400,1903861440.0,1903856400.0,1903857840.0,1903856400.0);
INSERT INTO "visits" VALUES(5,4,3,'declined',0,1.0,12.0,1903856400.0,100,1903857000.0,NULL,NULL,1903856400.0);
INSERT INTO "visits" VALUES(6,5,4,'lapsed',0,1.0,4.0,1903856400.0,100,1903857000.0,NULL,NULL,1903857300.0);
INSERT INTO "visits" VALUES(7,6,5,'cancelled',0,1.0,12.0,1903856400.0,100,1903857000.0,NULL,NULL,1903856400.0);
CREATE TABLE workers (
	"key" INTEGER NOT NULL,
	id TEXT NOT NULL,
	skills TEXT NOT NULL,
	extra TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	token_salt TEXT NOT NULL,
	token_hash TEXT,
	lat_or_x DOUBLE NOT NULL,
	lon_or_y DOUBLE NOT NULL,
	speed_kmh DOUBLE NOT NULL,
	max_tasks INTEGER,
	period_max_tasks INTEGER,
	radius_km DOUBLE,
	max_km DOUBLE,
	available_from DOUBLE,
	available_until DOUBLE,
	on_duty BOOLEAN NOT NULL,
	period INTEGER NOT NULL,
	period_tasks INTEGER NOT NULL,
	lapses INTEGER NOT NULL,
	period_lat_or_x DOUBLE NOT NULL,
	period_lon_or_y DOUBLE NOT NULL,
	period_km DOUBLE NOT NULL,
	period_radius_km DOUBLE,
	period_max_km DOUBLE,
	at_task TEXT,
	version BIGINT NOT NULL,
	PRIMARY KEY ("key"),
	CONSTRAINT one_worker_for_an_id UNIQUE (id),
	CONSTRAINT one_worker_for_a_token UNIQUE (token_hash)
);
INSERT INTO "workers" VALUES(1,'Zoë','camera','{"team": "north"}','b70038c5c8854fde9f643db3bd0b9399','e73ab799da3462904cd9867e9c43248b','654c8f1ab8c37bb63e1e7f049c30a71c9c1e2a7d0ac3255f0bbd37ebc0ddfb66',1.0,0.0,5.0,4,4,10.0,NULL,1903856400.0,NULL,1,0,1,0,0.0,0.0,1.0,10.0,NULL,'007',4);
INSERT INTO "workers" VALUES(2,'W2','camera','{}','cb6c8034f3c012aa131127585e7221b8','b975b35986644836ce8326242dbd15eb','88f16981fc64b773727f15815d01e7497f258a1f809467d37384df36a9c2145c',1.0,0.0,5.0,1,1,2.5,NULL,1903856400.0,NULL,1,0,1,0,-1.0,0.0,2.0,2.5,NULL,'007',3);
INSERT INTO "workers" VALUES(3,'W3','','{}','253be4f7205ad3ab44b9ae6eb9ad2ba5','9516fcfbdcdc1f8125347d603e04f78d','22c3a119e69a2b5668281ff48a39fe049c18918cd0c221890961f75cd330195c',50.0,0.0,5.0,NULL,NULL,5.0,NULL,1903856400.0,NULL,1,0,0,0,50.0,0.0,0.0,5.0,NULL,NULL,2);
INSERT INTO "workers" VALUES(4,'W4','','{}','8f65d8400b842ac96c0df911f13ce883','e7cf1b304917bcffde18ea1e27cf1a65','8e0b91435aee27f3ba45a9d6ec62c87f26d68ad9510b9c598202ec7aae5cf07d',100.0,0.0,15.0,NULL,NULL,NULL,5.0,1903856400.0,1903885200.0,1,0,0,1,100.0,0.0,0.0,NULL,5.0,NULL,2);
INSERT INTO "workers" VALUES(5,'W5','','{}','415c8f1c19d455055cbb256eb7632b69','6fd92173c7a9c4868f95f0c429ffe33b',NULL,150.0,0.0,5.0,NULL,NULL,5.0,NULL,1903856400.0,NULL,0,0,0,0,150.0,0.0,0.0,5.0,NULL,NULL,4);
CREATE INDEX tasks_by_state ON tasks (state, "key");
CREATE INDEX workers_on_duty ON workers (on_duty);
CREATE UNIQUE INDEX once_for_a_task ON visits (task, worker) WHERE state <> 'cancelled';
CREATE INDEX live_visits ON visits (worker, "key") WHERE ended_at IS NULL;
CREATE INDEX ledger_by_worker ON ledger (worker, "key", pay_cents);
CREATE INDEX receipts_by_age ON receipts (made_at);
CREATE TRIGGER ledger_is_kept BEFORE DELETE ON ledger FOR EACH ROW BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER ledger_is_fixed BEFORE UPDATE ON ledger FOR EACH ROW BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER accepted_pay_is_fixed BEFORE UPDATE ON visits FOR EACH ROW WHEN (OLD.state <> 'offered' AND NEW.pay_cents <> OLD.pay_cents) BEGIN SELECT RAISE(ABORT, 'an accepted visit keeps its pay'); END;
CREATE TRIGGER ended_visits_are_fixed BEFORE UPDATE ON visits FOR EACH ROW WHEN (OLD.state NOT IN ('offered', 'accepted')) BEGIN SELECT RAISE(ABORT, 'a visit that has ended cannot change'); END;
COMMIT;
