-- A journal as format version 1 stored it. Every later release must open it whole, so this file never changes.
PRAGMA user_version = 1;
CREATE TABLE jobs (
  id INTEGER PRIMARY KEY, uid INTEGER NOT NULL, name TEXT NOT NULL, state TEXT NOT NULL, reason TEXT NOT NULL,
  submitted_at REAL NOT NULL, deadline_at REAL NOT NULL, ended_at REAL, deadline REAL NOT NULL,
  wall_deadline INTEGER NOT NULL, work REAL NOT NULL, value REAL, speed REAL NOT NULL, work_done REAL NOT NULL,
  energy REAL NOT NULL, joules REAL NOT NULL, pid INTEGER, start_ticks INTEGER, kill_at_deadline INTEGER NOT NULL,
  cpu_seconds REAL NOT NULL, exit_status INTEGER, slices TEXT NOT NULL);
CREATE INDEX runs ON jobs (uid, name, id) WHERE pid IS NOT NULL;
CREATE TABLE daemon (boot_id TEXT NOT NULL, last_pruned_id INTEGER NOT NULL);
INSERT INTO daemon VALUES ('boot', 2);
INSERT INTO jobs VALUES (3, 1000, 'backup', 'finished', '', 100, 160, 150, 90, 1, 20, 5, 0.4, 19, 3.04, 7.5, 42, 777, 1,
                         47.5, 0, '1 1 100.000000 147.500000 0.4' || char(10));
INSERT INTO jobs VALUES (4, 0, '', 'running', '', 140, 400, NULL, 330, 0, 8, NULL, 0.1, 1, 0.01, 0, NULL, NULL, 0, 0,
                         NULL, '');
