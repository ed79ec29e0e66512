//! Brings what a user added to a database through an append, or refuses the append.
//!
//! An append makes the view `node` and the inlined tables anew, and new documents can reshape them:
//! a second `<t>` in an `<m>` turns the column `m.t` into a table. So the user's indexes and
//! triggers on them are created again, and then the draft is compared with the earlier database.
//! Each column that an addition uses must have its old values, and whatever compiled must compile.

use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::inlined_tables;
use crate::store::format::{self, PACKED, SCHEMA};
use crate::store::shred::tables::indexes;
use crate::store::shred::{Result, ShredError, inline};
use crate::store::sql::{self, each_row, identifier};
use crate::store::{Store, StoreError};

/// A row of `sqlite_schema`.
struct Object {
    kind: String,
    name: String,
    /// The table that an index or trigger is on. Otherwise the same as `name`.
    table: String,
    sql: String,
}

pub struct Additions {
    earlier: Connection,
    inlined: Vec<String>,
    /// The tables and views that every database has.
    standard: Vec<String>,
    objects: Vec<Object>,
}

impl Additions {
    /// Refuses at once if one of prxml's own tables was altered.
    pub fn find(database: &Store) -> Result<Self> {
        let (earlier, pristine) = (database.connect()?, Connection::open_in_memory()?);
        pristine.execute_batch(SCHEMA)?;
        if format::is_packed(&earlier)? {
            pristine.execute_batch(PACKED)?;
        }
        // A user's SQL is read as by the user's own client.
        earlier.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
        let standard = objects(&pristine)?.into_iter().map(|object| object.name);
        let standard: Vec<String> = standard.chain(["node".to_owned()]).collect();
        let inlined = Vec::from_iter(inlined_tables(&database.catalog).map(str::to_owned));
        let mut added = Vec::new();
        for object in objects(&earlier)? {
            let Object {
                name, table, sql, ..
            } = &object;
            let is_intact = match object.kind.as_str() {
                "index" if indexes::is_built(name, table, sql) => true,
                "view" if standard.contains(name) => true,
                "table" if inlined.contains(name) => inline::is_as_created(sql),
                "table" if standard.contains(name) => {
                    all_columns(&earlier, name)? == all_columns(&pristine, name)?
                }
                _ => {
                    added.push(object);
                    continue;
                }
            };
            if !is_intact {
                return Err(StoreError::Endangered {
                    addition: format!("what was added to the table {name}"),
                    reason: "prxml writes only its own columns there; \
                             move yours to a table that refers to this one, and drop them"
                        .to_owned(),
                }
                .into());
            }
        }
        Ok(Self {
            earlier,
            inlined,
            standard,
            objects: added,
        })
    }

    /// The names that no new table may take.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let rivals = self.objects.iter().filter(|each| each.kind != "trigger");
        rivals.map(|each| each.name.as_str())
    }

    /// A warning, if there are triggers that the append passes by.
    pub fn remark(&self) -> Option<String> {
        let is_passed_by = |each: &&Object| {
            let is_ours = among(&self.inlined, &each.table) || among(&self.standard, &each.table);
            each.kind == "trigger" && is_ours
        };
        let triggers = self.objects.iter().filter(is_passed_by);
        let names: Vec<&str> = triggers.map(|each| each.name.as_str()).collect();
        let names = Some(names.join(", ")).filter(|names| !names.is_empty())?;
        Some(format!(
            "triggers are kept, but do not fire for appended rows: {names}"
        ))
    }

    /// `draft` has all its tables, rows and views by now.
    pub fn restore(&self, draft: &Connection) -> Result<()> {
        for object in &self.objects {
            self.compare_columns(object, draft)?;
            if among(&self.inlined, &object.table) || object.table.eq_ignore_ascii_case("node") {
                let created = draft.execute(&object.sql, []);
                created.map_err(|error| object.endangered(&failing(error)))?;
            }
        }
        // Only so do they get compiled. No statement that writes is run meanwhile.
        draft.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, true)?;
        for object in &self.objects {
            self.compare_behaviour(object, draft)?;
        }
        draft.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
        Ok(())
    }

    fn compare_columns(&self, object: &Object, draft: &Connection) -> Result<()> {
        for table in &self.inlined {
            for column in object.columns_used(table, &self.earlier)? {
                if !keeps_values(&self.earlier, draft, table, &column)? {
                    let harm = format!("the new documents would move or change {table}.{column}");
                    return Err(object.endangered(&harm));
                }
            }
        }
        Ok(())
    }

    /// What fails already, for want of an extension say, is none of the append's doing.
    fn compare_behaviour(&self, object: &Object, draft: &Connection) -> Result<()> {
        for statement in object.uses(&self.earlier) {
            if self.earlier.prepare(&statement).is_ok() {
                let compiled = draft.prepare(&statement);
                compiled.map_err(|error| object.endangered(&failing(error)))?;
            }
        }
        let dangling = |connection: &Connection| {
            let select = "SELECT count(*) FROM pragma_foreign_key_check(?)";
            connection.query_row(select, [&object.name], |row| row.get::<_, i64>(0))
        };
        if object.kind == "table"
            && let Ok(before) = dangling(&self.earlier)
            && !dangling(draft).is_ok_and(|after| after <= before)
        {
            return Err(object.endangered("rows that it refers to would be gone"));
        }
        Ok(())
    }
}

impl Object {
    fn endangered(&self, harm: &str) -> ShredError {
        StoreError::Endangered {
            addition: format!("the {} {}", self.kind, self.name),
            reason: format!("{harm}; drop it, append, and create it to fit the new tables"),
        }
        .into()
    }

    /// Errs towards too many. A statement is searched for names, since one that needs an extension
    /// does not compile here, and a virtual table's arguments are not SQL at all.
    fn columns_used(&self, table: &str, earlier: &Connection) -> Result<Vec<String>> {
        let text = self.sql.to_ascii_lowercase();
        if !self.mentions(table) {
            return Ok(Vec::new());
        }
        let mut columns = sql::columns(earlier, table)?;
        let mut after_stars = text.split('*').skip(1).map(str::trim_start);
        if text.starts_with("create table") {
            let mut select = earlier.prepare_cached(
                r#"SELECT coalesce("to", 'id') FROM pragma_foreign_key_list(?1)
                   WHERE "table" = ?2 COLLATE NOCASE"#,
            )?;
            let keys = select.query_map([&self.name, table], |row| row.get(0))?;
            let keys: Vec<String> = keys.collect::<Result<_, _>>()?;
            columns.retain(|name| among(&keys, name));
        } else if !self.mentions("natural")
            && !after_stars.any(|rest| rest.starts_with(',') || rest.starts_with("from"))
        {
            columns.retain(|name| name == "id" || self.mentions(name));
        }
        Ok(columns)
    }

    fn mentions(&self, name: &str) -> bool {
        let mut words = self.sql.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.any(|word| word.eq_ignore_ascii_case(name))
    }

    /// Statements that make SQLite compile a view or a trigger.
    fn uses(&self, earlier: &Connection) -> Vec<String> {
        let table = identifier(&self.table);
        match self.kind.as_str() {
            "view" => vec![format!("SELECT * FROM {table}")],
            "trigger" => {
                let columns = sql::columns(earlier, &self.table).unwrap_or_default();
                // A column that moves away is no loss to a trigger that does not name it.
                let named = columns.iter().filter(|name| self.mentions(name));
                let updates = named.chain(columns.first());
                let update = |name: &String| format!("UPDATE {table} SET {} = 0", identifier(name));
                let others = [
                    format!("INSERT INTO {table} DEFAULT VALUES"),
                    format!("DELETE FROM {table}"),
                ];
                updates.map(update).chain(others).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// In the order of their creation, without SQLite's own.
fn objects(connection: &Connection) -> Result<Vec<Object>> {
    let select = "SELECT type, name, tbl_name, sql FROM sqlite_schema
                  WHERE name NOT GLOB 'sqlite_*' ORDER BY rowid";
    let mut objects = Vec::new();
    each_row(connection, select, |row| {
        let (kind, name, table, sql) = row.try_into()?;
        objects.push(Object {
            kind,
            name,
            table,
            sql,
        });
        Ok(())
    })?;
    Ok(objects)
}

/// With the generated ones.
fn all_columns(connection: &Connection, table: &str) -> Result<String> {
    let select = "SELECT group_concat(name) FROM pragma_table_xinfo(?)";
    Ok(connection.query_row(select, [table], |row| row.get(0))?)
}

/// The new documents' rows come after all the earlier ones.
fn keeps_values(
    earlier: &Connection,
    draft: &Connection,
    table: &str,
    column: &str,
) -> Result<bool> {
    let (table, column) = (identifier(table), identifier(column));
    let select = format!("SELECT id, {table}.{column} FROM {table} ORDER BY id");
    let (mut before, Ok(mut after)) = (earlier.prepare(&select)?, draft.prepare(&select)) else {
        return Ok(false);
    };
    let (mut before, mut after) = (before.query([])?, after.query([])?);
    while let Some(old) = before.next()? {
        let Some(new) = after.next()? else {
            return Ok(false);
        };
        if (old.get_ref(0)?, old.get_ref(1)?) != (new.get_ref(0)?, new.get_ref(1)?) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn among(names: &[String], name: &str) -> bool {
    names.iter().any(|each| each.eq_ignore_ascii_case(name))
}

fn failing(error: rusqlite::Error) -> String {
    format!(
        "with the new documents it would fail ({})",
        ShredError::from(error)
    )
}
