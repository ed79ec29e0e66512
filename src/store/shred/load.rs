//! One run of the shredder, from the inputs to a finished file.

use std::path::Path;

use rusqlite::Connection;

use super::append::additions::Additions;
use super::collection::Collection;
use super::inline::{self, Schema};
use super::numbering::content::Preview;
use super::numbering::sink::DocumentSink;
use super::numbering::survey::{Survey, bit};
use super::numbering::tree::Destination;
use super::record::Record;
use super::tables::output::Output;
use super::tables::packing::Definitions;
use super::tables::spool::Spool;
use super::tables::writer::Writer;
use super::tables::{indexes, node_view, shared};
use super::target::draft;
use super::{Result, ShredError, ShredOptions, ShredReport, Skipped, Stage, append, facts};
use crate::model::catalog::{Catalog, Content, Kind, ROOT};
use crate::read::notation::{Document, Numbering, Reader, Sink};
use crate::read::ocr::{self, Format};
use crate::read::xml::{Input, Warning};
use crate::store::file::APPLICATION_ID;
use crate::store::format::{self, SCHEMA};
use crate::store::{Layout, Store, StoreError, catalog_tables, text};

/// From here on pages are larger, and rows are packed. A small file would be mostly padding, and
/// is better kept in the format that earlier releases read.
const LARGE_INPUT: u64 = 4 << 20;

/// Fills the file at `path`, which is empty, with the documents of `earlier` and then the inputs.
pub fn load(
    inputs: &[Input],
    path: &Path,
    page_size: Option<u32>,
    earlier: Option<Store>,
    options: &ShredOptions,
) -> Result<ShredReport> {
    let layout = earlier.as_ref().map_or(options.layout, |it| it.layout);
    let bytes = inputs.iter().map(Input::size).sum();
    let additions = earlier.as_ref().map(Additions::find).transpose()?;
    if let Some(earlier) = &earlier {
        append::copy(earlier, path)?;
    }
    let is_large = bytes >= LARGE_INPUT;
    let connection = begin(
        path,
        page_size.unwrap_or(if is_large { 16384 } else { 4096 }),
    )?;
    if earlier.is_none() {
        connection.execute_batch(SCHEMA)?;
    }
    let packs = earlier.is_none() && is_large && layout == Layout::Accelerator;
    let definitions = packs
        .then(|| Definitions::create_bare(&connection))
        .transpose()?;
    let shared = shared::SharedRows::new(format::is_packed(&connection)?);
    let spool = (layout == Layout::Inline).then(|| Spool::new(path.parent().unwrap_or(path)));
    let mut collection = Collection {
        store: Destination {
            survey: Survey::new(),
            output: Output::new(Writer::start(connection)?, shared, spool),
        },
        schema: Schema::default(),
        documents: 0,
        next_ids: Numbering::default(),
        root_content: Content::Fixed,
        root_preview: Preview::default(),
        feedback: Vec::new(),
    };
    let mut report = ShredReport {
        layout,
        ..ShredReport::default()
    };
    if let Some((earlier, additions)) = earlier.as_ref().zip(additions.as_ref()) {
        additions
            .names()
            .for_each(|name| collection.schema.reserve(name.to_owned()));
        append::resume(earlier, &mut collection, bytes)?;
    }
    let first_ids = collection.next_ids;
    collection.read_all(inputs, options, &mut report)?;
    let mut remarks = Vec::from_iter(additions.as_ref().and_then(Additions::remark));
    if options.layout == Layout::Inline && layout != Layout::Inline {
        remarks.push(format!("the database keeps its {} layout", layout.name()));
    }
    report
        .warnings
        .extend(remarks.into_iter().map(|message| Warning {
            file: inputs[0].name().to_owned(),
            position: None,
            message,
        }));
    collection.finish(layout, first_ids, definitions, additions, options)?;
    Ok(report)
}

fn begin(path: &Path, page_size: u32) -> Result<Connection> {
    let connection = draft::connect(path)?;
    connection.execute_batch(&format!(
        "PRAGMA page_size = {page_size}; PRAGMA cache_size = -32768; BEGIN;
         PRAGMA application_id = {APPLICATION_ID};"
    ))?;
    Ok(connection)
}

impl Collection {
    fn read_all(
        &mut self,
        inputs: &[Input],
        options: &ShredOptions,
        report: &mut ShredReport,
    ) -> Result<()> {
        let (pre_before, choice_before) = (self.store.survey.counts.last_pre, self.next_ids.choice);
        let mut reader = Reader::new(&options.read)?;
        let (mut done, total) = (0, inputs.iter().map(Input::size).sum());
        let (mut first_error, mut first_passed) = (None, None);
        for input in inputs {
            if let Some(reason) = ocr::passes_over(input, options.read.format) {
                report.warnings.push(Warning {
                    file: reason.file.clone(),
                    position: None,
                    message: format!("passed over, since {}", reason.cause),
                });
                first_passed.get_or_insert(reason.into());
                done += input.size();
                continue;
            }
            let on_progress =
                move |bytes| options.report_progress(Stage::Reading, done + bytes, total);
            match self.read(&mut reader, input, &on_progress, options.skip_bad) {
                Ok(warnings) => {
                    report.documents += 1;
                    report.warnings.extend(warnings);
                }
                Err(error @ ShredError::Input(_)) if options.skip_bad => {
                    report.skipped.push(Skipped {
                        document: input.name().to_owned(),
                        reason: error.to_string(),
                    });
                    first_error.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
            on_progress(input.size());
            done += input.size();
        }
        if report.documents == 0 {
            return Err(first_error
                .or(first_passed)
                .unwrap_or(StoreError::NoDocuments.into()));
        }
        report.unmatched = reader.unmatched();
        report.nodes = (self.store.survey.counts.last_pre - pre_before) as u64;
        report.choices = (self.next_ids.choice - choice_before).into();
        Ok(())
    }

    fn read(
        &mut self,
        reader: &mut Reader,
        input: &Input,
        on_progress: &dyn Fn(u64),
        undo_if_bad: bool,
    ) -> Result<Vec<Warning>> {
        let (id, first_pre) = (self.documents + 1, self.store.survey.counts.last_pre + 1);
        let mut sink = DocumentSink::new(&mut self.store, id, self.next_ids, on_progress)?;
        let outcome = reader.read(&mut Document::new(input.clone()), self.next_ids, &mut sink);
        if undo_if_bad && matches!(outcome, Err(ShredError::Input(_))) {
            sink.restart()?;
        }
        let mut summary = outcome.map_err(|error| match error {
            ShredError::Input(error) => reader.with_advice(error, input).into(),
            other => other,
        })?;
        let (content, preview) = sink.tree.root();
        self.root_content = self.root_content.max(content);
        self.root_preview.push(preview);
        if let Some(dtd) = sink.dtd {
            summary.warnings.extend(inline::departures(
                &dtd,
                &self.store.survey,
                first_pre,
                input,
            ));
            self.schema.declare(dtd);
        }
        if !summary.facts.is_empty() {
            self.feedback.push((input.name().to_owned(), summary.facts));
        }
        (self.documents, self.next_ids) = (id, summary.next);
        let last_pre = self.store.survey.counts.last_pre;
        self.store
            .output
            .document(id, input.name(), first_pre, last_pre)?;
        Ok(summary.warnings)
    }

    fn finish(
        self,
        layout: Layout,
        first_ids: Numbering,
        definitions: Option<Definitions>,
        additions: Option<Additions>,
        options: &ShredOptions,
    ) -> Result<()> {
        let Destination {
            mut survey,
            mut output,
        } = self.store;
        survey.tally(ROOT).contents = bit(self.root_content);
        let mut catalog = survey.catalog();
        let mut tables = Vec::new();
        match output.spool.take() {
            Some(spool) => {
                let tallies = &survey.counts.tallies;
                tables = inline::write(
                    spool,
                    &self.schema,
                    tallies,
                    &mut catalog,
                    &mut output,
                    options,
                )?;
            }
            None => share_all(&survey, &mut catalog),
        }
        let root = Record::root(
            catalog.last_pre,
            self.root_content,
            self.root_preview.as_str(),
        );
        output.shared.push(&root, &mut output.writer)?;
        output.flush()?;
        let connection = output.writer.finish()?;
        if let Some(definitions) = definitions {
            definitions.restore(&connection)?;
        }
        catalog.keeps_whitespace = options.read.keep_whitespace;
        catalog_tables::save(&connection, layout, &catalog)?;
        connection.execute_batch(&node_view::create_node_view(&catalog))?;
        if let Some(additions) = additions {
            additions.restore(&connection)?;
        }
        output.extents.save(&connection, first_ids, self.next_ids)?;
        for (file, written) in self.feedback {
            facts::store(&connection, &file, written)?;
        }
        indexes::build(&connection, &catalog, tables, options)?;
        let is_usual = options.read.format == Format::Ocr || text::has_index(&connection)?;
        if options.text_index.unwrap_or(is_usual) {
            text::index::<ShredError>(&connection, &catalog, &|pre| {
                options.report_progress(Stage::IndexingText, pre as u64, catalog.last_pre as u64);
                Ok(())
            })?;
        }
        format::stamp(&connection)?;
        connection.execute_batch("COMMIT")?;
        connection.close().map_err(|(_, error)| error.into())
    }
}

/// Gives every type its places in the accelerator layout.
fn share_all(survey: &Survey, catalog: &mut Catalog) {
    for ((id, node_type), tally) in (ROOT..).zip(&mut catalog.types).zip(&survey.counts.tallies) {
        if tally.has_records {
            node_type.places.push(shared::place(id, node_type.kind));
        }
        if tally.has_folded {
            let elements = shared::place(id - 1, Kind::Element);
            node_type.places.extend(shared::folded_place(&elements));
        }
    }
}
