CREATE FUNCTION public.accepted_pay_is_fixed() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'an accepted visit keeps its pay'; END $$;
CREATE FUNCTION public.ended_visits_are_fixed() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'a visit that has ended cannot change'; END $$;
CREATE FUNCTION public.ledger_is_fixed() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'the ledger is append-only'; END $$;
CREATE FUNCTION public.ledger_is_in_order() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN PERFORM pg_advisory_xact_lock(427121669891); RETURN NULL; END $$;
CREATE FUNCTION public.ledger_is_kept() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'the ledger is append-only'; END $$;
CREATE FUNCTION public.ledger_is_whole() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'the ledger is append-only'; END $$;
CREATE TABLE public.crowdroute_format (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.facts (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.ledger (
    key bigint NOT NULL,
    visit bigint NOT NULL,
    task bigint NOT NULL,
    worker bigint NOT NULL,
    base_reward double precision NOT NULL,
    rate_per_km double precision NOT NULL,
    km double precision NOT NULL,
    paid_at double precision NOT NULL,
    pay_cents bigint NOT NULL,
    CONSTRAINT pay_is_not_negative CHECK ((pay_cents >= 0))
);
CREATE SEQUENCE public.ledger_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.ledger_key_seq OWNED BY public.ledger.key;
CREATE TABLE public.photos (
    visit bigint NOT NULL,
    content bytea NOT NULL
);
CREATE TABLE public.readings (
    visit bigint NOT NULL,
    numbers text NOT NULL,
    fingerprint text NOT NULL,
    text text,
    photo_type text,
    lat_or_x double precision,
    lon_or_y double precision,
    km_from_task double precision,
    flagged boolean NOT NULL
);
CREATE TABLE public.receipts (
    owner bigint NOT NULL,
    key text NOT NULL,
    fingerprint text NOT NULL,
    answer text NOT NULL,
    made_at double precision NOT NULL
);
CREATE TABLE public.tasks (
    key bigint NOT NULL,
    id text NOT NULL,
    state text NOT NULL,
    skills text NOT NULL,
    extra text NOT NULL,
    fingerprint text NOT NULL,
    lat_or_x double precision NOT NULL,
    lon_or_y double precision NOT NULL,
    base_reward double precision NOT NULL,
    rate_per_km double precision NOT NULL,
    duration_min double precision NOT NULL,
    posted_at double precision NOT NULL,
    earliest double precision,
    latest double precision,
    workers_needed integer NOT NULL,
    completed integer NOT NULL,
    CONSTRAINT no_more_than_needed CHECK ((completed <= workers_needed)),
    CONSTRAINT task_state CHECK ((state = ANY (ARRAY['open'::text, 'done'::text, 'expired'::text, 'cancelled'::text])))
);
CREATE SEQUENCE public.tasks_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tasks_key_seq OWNED BY public.tasks.key;
CREATE TABLE public.visits (
    key bigint NOT NULL,
    task bigint NOT NULL,
    worker bigint NOT NULL,
    state text NOT NULL,
    period integer NOT NULL,
    km double precision NOT NULL,
    minutes double precision NOT NULL,
    offered_at double precision NOT NULL,
    pay_cents bigint NOT NULL,
    lapses_at double precision,
    accepted_at double precision,
    starts_at double precision,
    ended_at double precision,
    CONSTRAINT ended_or_live CHECK (((ended_at IS NULL) = (state = ANY (ARRAY['offered'::text, 'accepted'::text])))),
    CONSTRAINT visit_state CHECK ((state = ANY (ARRAY['offered'::text, 'accepted'::text, 'completed'::text, 'declined'::text, 'lapsed'::text, 'cancelled'::text])))
);
CREATE SEQUENCE public.visits_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.visits_key_seq OWNED BY public.visits.key;
CREATE TABLE public.workers (
    key bigint NOT NULL,
    id text NOT NULL,
    skills text NOT NULL,
    extra text NOT NULL,
    fingerprint text NOT NULL,
    token_salt text NOT NULL,
    token_hash text,
    lat_or_x double precision NOT NULL,
    lon_or_y double precision NOT NULL,
    speed_kmh double precision NOT NULL,
    max_tasks integer,
    period_max_tasks integer,
    radius_km double precision,
    max_km double precision,
    available_from double precision,
    available_until double precision,
    on_duty boolean NOT NULL,
    period integer NOT NULL,
    period_tasks integer NOT NULL,
    lapses integer NOT NULL,
    period_lat_or_x double precision NOT NULL,
    period_lon_or_y double precision NOT NULL,
    period_km double precision NOT NULL,
    period_radius_km double precision,
    period_max_km double precision,
    at_task text,
    version bigint NOT NULL
);
CREATE SEQUENCE public.workers_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.workers_key_seq OWNED BY public.workers.key;
ALTER TABLE ONLY public.ledger ALTER COLUMN key SET DEFAULT nextval('public.ledger_key_seq'::regclass);
ALTER TABLE ONLY public.tasks ALTER COLUMN key SET DEFAULT nextval('public.tasks_key_seq'::regclass);
ALTER TABLE ONLY public.visits ALTER COLUMN key SET DEFAULT nextval('public.visits_key_seq'::regclass);
ALTER TABLE ONLY public.workers ALTER COLUMN key SET DEFAULT nextval('public.workers_key_seq'::regclass);
INSERT INTO public.crowdroute_format VALUES ('1');
INSERT INTO public.facts VALUES ('geographic', 'false');
INSERT INTO public.facts VALUES ('last_round', '{"number": 2, "started_at": "2030-05-01T09:15:00Z", "seconds": 0.0, "tasks": 5, "workers": 4, "offered": 0, "withdrawn": 0, "lapsed": 1, "held": 0, "outdated": 0}');
INSERT INTO public.facts VALUES ('dispatcher', '{"at": 31730955.0, "watched": 13.271953015715708, "wanted": 6.230406264571239, "brought": 0.0, "wanted_in_long_run": 7.673515656873105, "brought_in_long_run": 0.0, "planned": 6.4516054814998345, "planned_minutes": 110.77408222249751}');
INSERT INTO public.ledger VALUES (1, 1, 1, 1, 2, 1, 1, 1903856400, 300);
INSERT INTO public.ledger VALUES (2, 4, 1, 2, 2, 1, 2, 1903856400, 400);
INSERT INTO public.photos VALUES (1, '\xffd8ff612070686f746f');
INSERT INTO public.readings VALUES (1, '{"db": 61.5}', '9f1e620e99493506770e37681e552cc7', 'It''s loud', 'image/jpeg', 1, 0, 0, false);
INSERT INTO public.readings VALUES (4, '{"db": 64.0}', 'ae203c6daddeba2c1959740ca82a3213', NULL, NULL, -1, 0, 2, true);
INSERT INTO public.receipts VALUES (0, 'first', '1dfc9ae5911d2ecdec28ce86469fe778', '{"number": 1, "started_at": "2030-05-01T09:00:00Z", "seconds": 0.0, "tasks": 7, "workers": 5, "offered": 7, "withdrawn": 0, "lapsed": 0, "held": 0, "outdated": 0}', 1903856400);
INSERT INTO public.tasks VALUES (2, 'Bridge', 'open', '', '{}', '5007f26d359f16c480787a37b51599a9', 2, 0, 1.25, 1, 0, 1903856400, NULL, NULL, 1, 0);
INSERT INTO public.tasks VALUES (3, 'Gate', 'open', '', '{}', 'b10723e0d4a78e447f016f1681247697', 4, 0, 0, 0.5, 5, 1903856400, 1903856400, 1903888800, 1, 0);
INSERT INTO public.tasks VALUES (4, 'Declined', 'open', '', '{}', '2235b091e4c2194171bc778dac5745a0', 51, 0, 0, 1, 0, 1903856400, NULL, NULL, 1, 0);
INSERT INTO public.tasks VALUES (5, 'Lapsed', 'open', '', '{}', '5969739f3e453056239f9a1ba7ad2ac7', 101, 0, 0, 1, 0, 1903856400, NULL, NULL, 1, 0);
INSERT INTO public.tasks VALUES (1, '007', 'done', 'camera', '{"measure": "db", "tolerance": "3"}', 'f3441393961029caf49a6f020bfb956b', 1, 0, 2, 1, 0, 1903856400, NULL, NULL, 2, 2);
INSERT INTO public.tasks VALUES (6, 'Cancelled', 'cancelled', '', '{}', '44bf3789ad7ea0799d1b9ba1b351f414', 151, 0, 0, 1, 0, 1903856400, NULL, NULL, 1, 0);
INSERT INTO public.tasks VALUES (7, 'Expired', 'expired', '', '{}', '533841b3a2ce414c5314d581418b5543', 900, 0, 0, 1, 0, 1903856400, NULL, 1903856700, 1, 0);
INSERT INTO public.visits VALUES (3, 3, 1, 'offered', 0, 2, 24, 1903856400, 100, NULL, NULL, NULL, NULL);
INSERT INTO public.visits VALUES (1, 1, 1, 'completed', 0, 1, 12, 1903856400, 300, 1903860720, 1903856400, 1903857120, 1903856400);
INSERT INTO public.visits VALUES (4, 1, 2, 'completed', 0, 2, 24, 1903856400, 400, 1903861440, 1903856400, 1903857840, 1903856400);
INSERT INTO public.visits VALUES (2, 2, 1, 'accepted', 0, 1, 12, 1903856400, 225, 1903860720, 1903856400, 1903857120, NULL);
INSERT INTO public.visits VALUES (5, 4, 3, 'declined', 0, 1, 12, 1903856400, 100, 1903857000, NULL, NULL, 1903856400);
INSERT INTO public.visits VALUES (7, 6, 5, 'cancelled', 0, 1, 12, 1903856400, 100, 1903857000, NULL, NULL, 1903856400);
INSERT INTO public.visits VALUES (6, 5, 4, 'lapsed', 0, 1, 4, 1903856400, 100, 1903857000, NULL, NULL, 1903857300);
INSERT INTO public.workers VALUES (2, 'W2', 'camera', '{}', 'cb6c8034f3c012aa131127585e7221b8', 'a08af757cd670737d476504cd7a9aa16', '49d11fbf3e6971036f0f9f24859bf5a836ef4c09df0e047076dbf4a3b85ae387', 1, 0, 5, 1, 1, 2.5, NULL, 1903856400, NULL, true, 0, 1, 0, -1, 0, 2, 2.5, NULL, '007', 3);
INSERT INTO public.workers VALUES (1, 'Zoë', 'camera', '{"team": "north"}', 'b70038c5c8854fde9f643db3bd0b9399', 'f1d2994131378078b9f73825946bad11', '9a145e40dbe3682eb590657cf1e019bcb8937177994e6c2c79c23931ab36083a', 1, 0, 5, 4, 4, 10, NULL, 1903856400, NULL, true, 0, 1, 0, 0, 0, 1, 10, NULL, '007', 4);
INSERT INTO public.workers VALUES (3, 'W3', '', '{}', '253be4f7205ad3ab44b9ae6eb9ad2ba5', 'ea15ab7631a115d5b616225230b5c249', '62161597878e8689de2e495148e6213a898077438d52490dda3e5d270b21753a', 50, 0, 5, NULL, NULL, 5, NULL, 1903856400, NULL, true, 0, 0, 0, 50, 0, 0, 5, NULL, NULL, 2);
INSERT INTO public.workers VALUES (5, 'W5', '', '{}', '415c8f1c19d455055cbb256eb7632b69', '66818a86939b8ae15899cdfb5f6c60cc', NULL, 150, 0, 5, NULL, NULL, 5, NULL, 1903856400, NULL, false, 0, 0, 0, 150, 0, 0, 5, NULL, NULL, 4);
INSERT INTO public.workers VALUES (4, 'W4', '', '{}', '8f65d8400b842ac96c0df911f13ce883', '94c7ad308c7f05cce1210babc659a2cf', '7c08bf7a6f19252366ac9d7301a7c78693e57cf11bbe8ea75c90abd5ef956547', 100, 0, 15, NULL, NULL, NULL, 5, 1903856400, 1903885200, true, 0, 0, 1, 100, 0, 0, NULL, 5, NULL, 2);
SELECT pg_catalog.setval('public.ledger_key_seq', 2, true);
SELECT pg_catalog.setval('public.tasks_key_seq', 7, true);
SELECT pg_catalog.setval('public.visits_key_seq', 7, true);
SELECT pg_catalog.setval('public.workers_key_seq', 5, true);
ALTER TABLE ONLY public.crowdroute_format
    ADD CONSTRAINT crowdroute_format_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.facts
    ADD CONSTRAINT facts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT one_task_for_an_id UNIQUE (id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT one_worker_for_a_token UNIQUE (token_hash);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT one_worker_for_an_id UNIQUE (id);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT paid_once_for_a_task UNIQUE (task, worker);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT paid_once_for_a_visit UNIQUE (visit);
ALTER TABLE ONLY public.photos
    ADD CONSTRAINT photos_pkey PRIMARY KEY (visit);
ALTER TABLE ONLY public.readings
    ADD CONSTRAINT readings_pkey PRIMARY KEY (visit);
ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_pkey PRIMARY KEY (owner, key);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.visits
    ADD CONSTRAINT visits_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (key);
CREATE INDEX ledger_by_worker ON public.ledger USING btree (worker, key, pay_cents);
CREATE INDEX live_visits ON public.visits USING btree (worker, key) WHERE (ended_at IS NULL);
CREATE UNIQUE INDEX once_for_a_task ON public.visits USING btree (task, worker) WHERE (state <> 'cancelled'::text);
CREATE INDEX receipts_by_age ON public.receipts USING btree (made_at);
CREATE INDEX tasks_by_state ON public.tasks USING btree (state, key);
CREATE INDEX workers_on_duty ON public.workers USING btree (on_duty);
CREATE TRIGGER accepted_pay_is_fixed BEFORE UPDATE ON public.visits FOR EACH ROW WHEN (((old.state <> 'offered'::text) AND (new.pay_cents <> old.pay_cents))) EXECUTE FUNCTION public.accepted_pay_is_fixed();
CREATE TRIGGER ended_visits_are_fixed BEFORE UPDATE ON public.visits FOR EACH ROW WHEN ((old.state <> ALL (ARRAY['offered'::text, 'accepted'::text]))) EXECUTE FUNCTION public.ended_visits_are_fixed();
CREATE TRIGGER ledger_is_fixed BEFORE UPDATE ON public.ledger FOR EACH ROW EXECUTE FUNCTION public.ledger_is_fixed();
CREATE TRIGGER ledger_is_in_order BEFORE INSERT ON public.ledger FOR EACH STATEMENT EXECUTE FUNCTION public.ledger_is_in_order();
CREATE TRIGGER ledger_is_kept BEFORE DELETE ON public.ledger FOR EACH ROW EXECUTE FUNCTION public.ledger_is_kept();
CREATE TRIGGER ledger_is_whole BEFORE TRUNCATE ON public.ledger FOR EACH STATEMENT EXECUTE FUNCTION public.ledger_is_whole();
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(key);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_visit_fkey FOREIGN KEY (visit) REFERENCES public.visits(key);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_worker_fkey FOREIGN KEY (worker) REFERENCES public.workers(key);
ALTER TABLE ONLY public.photos
    ADD CONSTRAINT photos_visit_fkey FOREIGN KEY (visit) REFERENCES public.visits(key);
ALTER TABLE ONLY public.readings
    ADD CONSTRAINT readings_visit_fkey FOREIGN KEY (visit) REFERENCES public.visits(key);
ALTER TABLE ONLY public.visits
    ADD CONSTRAINT visits_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(key);
ALTER TABLE ONLY public.visits
    ADD CONSTRAINT visits_worker_fkey FOREIGN KEY (worker) REFERENCES public.workers(key);
